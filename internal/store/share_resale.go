package store

// PartnerCopy returns a partner's copy of a template, also a deleted one, or nil.
func (tx *Tx) PartnerCopy(templateKey, partnerKey int64) (*Service, error) {
	return Optional(services.find(tx, templateKey, `WHERE t.template_key = $1 AND t.kind = 'PARTNER' AND t.seller_key = $2`, templateKey, partnerKey))
}

// ResalePermissions lists the undeleted partner copies that an organization has granted or holds, by key.
func (tx *Tx) ResalePermissions(organizationKey int64) ([]*Service, error) {
	return services.list(tx, `WHERE t.kind = 'PARTNER' AND t.status <> 'DELETED' AND $1 IN (t.seller_key, t.supplier_key) ORDER BY t.key`, organizationKey)
}
