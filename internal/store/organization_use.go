package store

import "github.com/souk-project/souk/gen"

// ProvidesAnything reports whether an organization has a technical service.
func (tx *Tx) ProvidesAnything(organizationKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM technical_services WHERE provider_key = $1`, organizationKey)
}

// SellsAnything reports whether an organization has a service that is not
// deleted, or has ever sold a subscription.
func (tx *Tx) SellsAnything(organizationKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM services WHERE seller_key = $1 AND (status <> $2 OR kind = $3)`,
		organizationKey, gen.ServiceStatusDeleted, SubscriptionCopy)
}

// HasTradingRecord reports whether a bill or a service, even a deleted one, names an organization.
func (tx *Tx) HasTradingRecord(organizationKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM services WHERE seller_key = $1 UNION ALL SELECT 1 FROM bills WHERE customer_key = $1`, organizationKey)
}

// PaymentTypeInUse reports whether a subscription that has not ended pays a
// supplier or reseller by a payment type.
func (tx *Tx) PaymentTypeInUse(sellerKey int64, paymentTypeID string) (bool, error) {
	return tx.exists(`SELECT 1 FROM subscriptions s
		JOIN services c ON c.key = s.service_key JOIN payment_infos p ON p.key = s.payment_info_key
		WHERE (s.seller_key = $1 OR s.supplier_key = $1 AND c.offering = $2) AND p.payment_type_id = $3 AND s.status NOT IN ($4, $5)`,
		sellerKey, gen.OfferingTypeBroker, paymentTypeID, gen.SubscriptionStatusDeactivated, gen.SubscriptionStatusInvalid)
}

// PaymentTypeTaken reports whether a payment type is granted to a seller, or a payment info has it.
func (tx *Tx) PaymentTypeTaken(id string) (bool, error) {
	if used, err := tx.exists(`SELECT 1 FROM payment_infos WHERE payment_type_id = $1`, id); used || err != nil {
		return used, err
	}
	grants, err := all[Set[string]](tx, `SELECT DISTINCT granted_payment_types FROM organizations`)
	for _, granted := range grants {
		if granted.Has(id) {
			return true, err
		}
	}
	return false, err
}

// PermittedSuppliers lists by key the suppliers that may sell a technical service.
func (tx *Tx) PermittedSuppliers(technicalServiceKey int64) ([]*Organization, error) {
	return organizations.list(tx, `JOIN marketing_permissions m ON m.supplier_key = t.key WHERE m.technical_service_key = $1 ORDER BY t.key`, technicalServiceKey)
}

// ForbidMarketing undoes PermitMarketing, and reports whether there was a permission.
func (tx *Tx) ForbidMarketing(supplierKey, technicalServiceKey int64) (bool, error) {
	count, err := tx.execCount(`DELETE FROM marketing_permissions WHERE supplier_key = $1 AND technical_service_key = $2`, supplierKey, technicalServiceKey)
	if count > 0 {
		tx.noteChange(Updated, technicalServices.name, technicalServiceKey)
	}
	return count > 0, err
}

// ForbidAllMarketing removes every permission of a supplier.
func (tx *Tx) ForbidAllMarketing(supplierKey int64) error {
	return tx.exec(`DELETE FROM marketing_permissions WHERE supplier_key = $1`, supplierKey)
}

// PermitMarketingOwn lets a provider sell all of its technical services.
func (tx *Tx) PermitMarketingOwn(providerKey int64) error {
	return tx.exec(`INSERT INTO marketing_permissions (supplier_key, technical_service_key)
		SELECT provider_key, key FROM technical_services WHERE provider_key = $1 ON CONFLICT DO NOTHING`, providerKey)
}

// MarketedServices lists by key a supplier's templates and customer copies of a
// technical service that are not deleted.
func (tx *Tx) MarketedServices(supplierKey, technicalServiceKey int64) ([]*Service, error) {
	return services.list(tx, `WHERE t.technical_service_key = $1 AND t.kind IN ($2, $3) AND t.seller_key = $4 AND t.status <> $5 ORDER BY t.key`,
		technicalServiceKey, Template, CustomerCopy, supplierKey, gen.ServiceStatusDeleted)
}

// DeleteOrganization removes an organization with all that it owns.
func (tx *Tx) DeleteOrganization(key int64) error {
	if err := tx.DeleteUdasOf(key); err != nil {
		return err
	}
	if err := tx.SaveImage(key, nil); err != nil {
		return err
	}
	return organizations.delete(tx, key)
}
