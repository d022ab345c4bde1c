package store

// TagUse is a technical service's tags, and how many uses of each they stand for.
type TagUse struct {
	Tags List[Tag] `db:"tags"`
	Uses int64     `db:"uses"`
}

// TagUses returns the tags of all technical services, each of which is one use.
func (tx *Tx) TagUses() ([]TagUse, error) {
	if s := tx.sandbox(); s != nil {
		return s.knownTagUses(tx)
	}
	return all[TagUse](tx, `SELECT tags, COUNT(*) AS uses FROM technical_services WHERE tags <> '[]' GROUP BY tags`)
}

// TagUsesOn returns the tags of the active services in a marketplace's catalog, each of which is one use.
// Those with a restricted audience do not count, nor with publicOnly those that need a login.
func (tx *Tx) TagUsesOn(marketplaceKey int64, publicOnly bool) ([]TagUse, error) {
	var seen []*Service
	hides, err := tx.hidesAny()
	if hides {
		seen, err = tx.ServicesListedOn(marketplaceKey)
	}
	if err != nil {
		return nil, err
	}
	return all[TagUse](tx, `
		SELECT t.tags, COUNT(*) AS uses FROM services v JOIN technical_services t ON t.key = v.technical_service_key`+withTemplate+`
		WHERE v.marketplace_key = $1 AND v.kind IN ('TEMPLATE', 'PARTNER') AND v.status = 'ACTIVE' AND v.visible_in_catalog
			AND (v.anonymous_visible OR NOT $2) AND v.audience = '[]' AND o.audience = '[]' AND (NOT $3 OR v.key`+tx.inKeys("$4")+`)
		GROUP BY t.tags`, marketplaceKey, publicOnly, hides, List[int64](Keys(seen, func(s *Service) int64 { return s.Key })))
}
