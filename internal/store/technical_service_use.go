package store

// TechnicalServicesAtLimit returns the keys of the technical services that allow
// one subscription per organization, and to which a customer has that one.
func (tx *Tx) TechnicalServicesAtLimit(customerKey int64) (Set[int64], error) {
	return all[int64](tx, `
		SELECT DISTINCT t.key FROM subscriptions s JOIN technical_services t ON t.key = s.technical_service_key
		WHERE s.customer_key = $1 AND t.only_one_subscription AND s.status NOT IN ('INVALID', 'DEACTIVATED')`, customerKey)
}

// HasLiveServices reports whether an undeleted service of any kind is based on a technical service.
func (tx *Tx) HasLiveServices(technicalServiceKey int64) (bool, error) {
	return tx.exists(`SELECT 1 FROM services WHERE technical_service_key = $1 AND status <> 'DELETED'`, technicalServiceKey)
}

// ParametersInUse returns the keys of the definitions for which a technical
// service's undeleted services have parameters.
func (tx *Tx) ParametersInUse(technicalServiceKey int64) (keys Set[int64], err error) {
	lists, err := all[List[Parameter]](tx, `SELECT parameters FROM services WHERE technical_service_key = $1 AND status <> 'DELETED'`, technicalServiceKey)
	for _, parameters := range lists {
		for _, p := range parameters {
			keys.Add(p.DefinitionKey)
		}
	}
	return keys, err
}

// MostSubscriptionsPerCustomer returns the highest number of subscriptions to a
// technical service that one customer has, not counting ended ones.
func (tx *Tx) MostSubscriptionsPerCustomer(technicalServiceKey int64) (int, error) {
	return oneOrZero[int](tx, `
		SELECT COUNT(*) FROM subscriptions WHERE technical_service_key = $1 AND status NOT IN ('INVALID', 'DEACTIVATED')
		GROUP BY customer_key ORDER BY 1 DESC LIMIT 1`, technicalServiceKey)
}

// InstancesSoldBy lists the instance IDs of the active and suspended
// subscriptions to a provider's technical services that the sellers have sold.
func (tx *Tx) InstancesSoldBy(providerKey int64, sellerIDs []string) ([]string, error) {
	hidden, err := tx.hiddenSubscriptions()
	if err != nil {
		return nil, err
	}
	return all[string](tx, `
		SELECT s.instance_id FROM subscriptions s
		JOIN technical_services t ON t.key = s.technical_service_key JOIN organizations seller ON seller.key = s.seller_key
		WHERE t.provider_key = $1 AND s.status IN ('ACTIVE', 'SUSPENDED') AND seller.id`+tx.inTexts("$2")+` AND s.key NOT`+tx.inKeys("$3")+`
		ORDER BY s.key`, providerKey, List[string](sellerIDs), hidden)
}

// EraseTechnicalService removes a technical service that has no live services,
// with its deleted ones and their subscriptions, which it returns.
func (tx *Tx) EraseTechnicalService(key int64) ([]*Subscription, error) {
	ended, err := subscriptions.list(tx, `WHERE t.technical_service_key = $1 ORDER BY t.key`, key)
	if err != nil {
		return nil, err
	}
	for _, s := range ended {
		if err := tx.DeleteUdasOf(s.Key); err != nil {
			return nil, err
		}
		if err := subscriptions.delete(tx, s.Key); err != nil {
			return nil, err
		}
	}
	serviceKeys, err := all[int64](tx, `SELECT key FROM services WHERE technical_service_key = $1 ORDER BY key DESC`, key)
	if err != nil {
		return nil, err
	}
	for _, serviceKey := range serviceKeys {
		if err := tx.EraseService(serviceKey); err != nil {
			return nil, err
		}
	}
	if err := tx.unindex(key); err != nil {
		return nil, err
	}
	return ended, technicalServices.delete(tx, key)
}
