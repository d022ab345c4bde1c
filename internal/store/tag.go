package store

// TagUse is a technical service's tags, and how many uses of each they stand for.
type TagUse struct {
	Tags List[Tag] `db:"tags"`
	Uses int64     `db:"uses"`
}

// TagUses returns the tags of all technical services, each of which is one use.
func (tx *Tx) TagUses() ([]TagUse, error) {
	return all[TagUse](tx, `SELECT tags, COUNT(*) AS uses FROM technical_services WHERE tags <> '[]' GROUP BY tags`)
}

// TagUsesOn returns the tags of the active services in a marketplace's catalog, each of which is one use.
// With publicOnly, services that need a login do not count.
func (tx *Tx) TagUsesOn(marketplaceKey int64, publicOnly bool) ([]TagUse, error) {
	return all[TagUse](tx, `
		SELECT t.tags, COUNT(*) AS uses FROM services s JOIN technical_services t ON t.key = s.technical_service_key
		WHERE s.marketplace_key = $1 AND s.kind IN ('TEMPLATE', 'PARTNER') AND s.status = 'ACTIVE' AND s.visible_in_catalog
			AND (s.anonymous_visible OR NOT $2)
		GROUP BY t.tags`, marketplaceKey, publicOnly)
}
