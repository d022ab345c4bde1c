package store

import (
	"slices"

	"github.com/souk-project/souk/gen"
)

// sight decides which objects an organization knows of. Its transaction is unmasked.
type sight struct {
	tx *Tx
	*Sandbox
}

// knows has a case for each kind of object that is shared beyond its parties.
// Any other row is known to the organizations in its party columns and to the
// parties of its subscription, or to everyone if it has neither.
func (s sight) knows(r anyRow) (bool, error) {
	if r.belongsTo(s.Org.Key) {
		return true, nil
	}
	switch o := r.object().(type) {
	case *Organization:
		return s.organization(o)
	case *User:
		return s.user(o)
	case *Marketplace:
		return s.marketplace(o)
	case *Category:
		return knownBy(s.tx.Marketplace, o.MarketplaceKey, s.marketplace)
	case *Service:
		return s.service(o)
	case *Review:
		return knownBy(s.tx.Service, o.ServiceKey, s.service)
	case *TechnicalService:
		return s.technicalService(o.Key)
	case *UdaDefinition:
		if !o.SetByCustomer() {
			return false, nil
		}
		return knownBy(s.tx.Organization, o.SupplierKey, s.organization)
	case *Uda:
		return s.attribute(o)
	case *Customer:
		return true, nil // It is only ever found by its two organizations.
	}
	if key := r.subscriptionKey(); key != 0 {
		return s.subscription(key)
	}
	return len(r.parties) == 0, nil
}

// knownBy decides by the object that a row refers to.
func knownBy[T any](find func(int64) (*T, error), key int64, knows func(*T) (bool, error)) (bool, error) {
	found, err := Optional(find(key))
	if found == nil {
		return false, err
	}
	return knows(found)
}

// isParty is true of a subscription s, with its technical service t, in which the organization $1 has a part.
const isParty = `(s.customer_key = $1 OR s.seller_key = $1 OR s.supplier_key = $1 OR t.provider_key = $1)`

func (s sight) subscription(key int64) (bool, error) {
	return s.tx.exists(`SELECT 1 FROM subscriptions s JOIN technical_services t ON t.key = s.technical_service_key
		WHERE s.key = $2 AND `+isParty+`
		UNION ALL SELECT 1 FROM licenses l JOIN guests g ON g.key = l.guest_key WHERE l.subscription_key = $2 AND g.home_key = $1`, s.Org.Key, key)
}

// user knows those of the organizations that it has registered, and those with a seat in a subscription that it has a right to,
// unless that is under a pseudonym.
func (s sight) user(u *User) (bool, error) {
	if registered, err := s.tx.exists(`SELECT 1 FROM organizations WHERE key = $1 AND registrar_key = $2`, u.OrganizationKey, s.Org.Key); registered || err != nil {
		return registered, err
	}
	used, err := all[int64](s.tx, `
		SELECT s.key FROM licenses l JOIN subscriptions s ON s.key = l.subscription_key JOIN technical_services t ON t.key = s.technical_service_key
		WHERE l.user_key = $2 AND l.pseudonyms IN ('', $3) AND `+isParty, s.Org.Key, u.Key, gen.ExchangePseudonymsNone)
	if len(used) == 0 {
		return false, err
	}
	rights, err := s.rightsOnSubscriptions(s.tx, used)
	return slices.ContainsFunc(used, func(key int64) bool { return rights[key] != NoRights }), err
}

// organization knows those with which there is trade, and the sellers of what is on offer.
func (s sight) organization(o *Organization) (bool, error) {
	if s.MeetsStrangers || o.Key == s.Org.Key || o.Key == OperatorOrganizationKey || o.RegistrarKey == s.Org.Key {
		return true, nil
	}
	related, err := s.tx.exists(`
		SELECT 1 FROM customers WHERE seller_key = $1 AND customer_key = $2 OR seller_key = $2 AND customer_key = $1
		UNION ALL SELECT 1 FROM subscriptions s JOIN technical_services t ON t.key = s.technical_service_key
			WHERE (s.customer_key = $2 OR s.seller_key = $2) AND `+isParty+`
		UNION ALL SELECT 1 FROM services WHERE seller_key = $1 AND supplier_key = $2 OR seller_key = $2 AND supplier_key = $1
		UNION ALL SELECT 1 FROM exchange_agreements WHERE host_key = $1 AND consumer_key = $2 OR host_key = $2 AND consumer_key = $1
		UNION ALL SELECT 1 FROM tickets WHERE issuer_key = $1 AND home_key = $2 OR issuer_key = $2 AND home_key = $1
		UNION ALL SELECT 1 FROM marketing_permissions p JOIN technical_services t ON t.key = p.technical_service_key
			WHERE p.supplier_key = $1 AND t.provider_key = $2 OR p.supplier_key = $2 AND t.provider_key = $1
		UNION ALL SELECT 1 FROM marketplaces m WHERE m.owner_key = $1 AND (
			EXISTS (SELECT 1 FROM marketplace_sellers WHERE marketplace_key = m.key AND seller_key = $2)
			OR EXISTS (SELECT 1 FROM marketplace_access WHERE marketplace_key = m.key AND organization_key = $2))`, s.Org.Key, o.Key)
	if related || err != nil || !s.Shopping || !o.IsSeller() {
		return related, err
	}
	offers, err := s.tx.offersTo(s.Org, `v.seller_key = $3`, o.Key)
	return len(offers) > 0, err
}

// offerFacts is what decides whether an offer is open to an organization.
type offerFacts struct {
	TechnicalServiceKey int64 `db:"technical_service_key"`
	Restrictions
	SuppliersAudience Set[int64] `db:"suppliers_audience"`
}

// offersTo lists the active or suspended offers v that meet a condition, on the marketplaces that an organization may browse.
func (tx *Tx) offersTo(org *Organization, condition string, args ...any) ([]offerFacts, error) {
	offers, err := all[offerFacts](tx, `
		SELECT DISTINCT v.technical_service_key, v.audience, o.audience AS suppliers_audience
		FROM services v JOIN marketplaces t ON t.key = v.marketplace_key`+withTemplate+`
		WHERE v.kind IN ('TEMPLATE', 'PARTNER') AND v.status IN ('ACTIVE', 'SUSPENDED') AND t.tenant_key = $2 AND `+accessibleSQL+` AND `+condition,
		append([]any{org.Key, org.TenantKey}, args...)...)
	return slices.DeleteFunc(offers, func(o offerFacts) bool {
		return !o.OpenTo(org.Key) || !Restrictions{Audience: o.SuppliersAudience}.OpenTo(org.Key)
	}), err
}

func (s sight) marketplace(m *Marketplace) (bool, error) {
	if !s.Browsing {
		return m.OwnerKey == s.Org.Key, nil
	}
	if open, err := s.tx.MayBrowse(m, s.Org); open || err != nil {
		return open, err
	}
	return s.tx.exists(`
		SELECT 1 FROM marketplace_sellers WHERE marketplace_key = $2 AND seller_key = $1
		UNION ALL SELECT 1 FROM subscriptions WHERE customer_key = $1 AND marketplace_key = $2`, s.Org.Key, m.Key)
}

// service knows what the organization sells, hosts on a marketplace, resells, has bought or is offered.
func (s sight) service(v *Service) (bool, error) {
	switch {
	case v.SellerKey == s.Org.Key || v.SupplierKey == s.Org.Key || v.CustomerKey == s.Org.Key:
		return true, nil
	case v.Kind == CustomerCopy || v.Kind == SubscriptionCopy:
		return false, nil
	}
	involved, err := s.tx.exists(`
		SELECT 1 FROM marketplaces WHERE key = $3 AND owner_key = $1
		UNION ALL SELECT 1 FROM services WHERE template_key = $4 AND (template_key = $2 OR offer_key = $2) AND (customer_key = $1 OR seller_key = $1)`,
		s.Org.Key, v.Key, v.MarketplaceKey, v.OriginKey())
	if involved || err != nil || !s.Shopping || v.Status != gen.ServiceStatusActive && v.Status != gen.ServiceStatusSuspended {
		return involved, err
	}
	if closed, err := s.tx.ClosedTo(s.Org.Key, v); closed[v.Key] || err != nil {
		return false, err
	}
	return knownBy(s.tx.Marketplace, v.MarketplaceKey, func(m *Marketplace) (bool, error) { return s.tx.MayBrowse(m, s.Org) })
}

func (s sight) technicalService(key int64) (bool, error) {
	return s.tx.exists(`
		SELECT 1 FROM marketing_permissions WHERE supplier_key = $1 AND technical_service_key = $2
		UNION ALL SELECT 1 FROM services WHERE technical_service_key = $2 AND (seller_key = $1 OR customer_key = $1)`, s.Org.Key, key)
}

func (s sight) attribute(value *Uda) (bool, error) {
	return knownBy(s.tx.UdaDefinition, value.DefinitionKey, func(d *UdaDefinition) (bool, error) {
		switch {
		case d.SupplierKey == s.Org.Key:
			return true, nil
		case !d.SetByCustomer():
			return false, nil
		case value.TargetKey == s.Org.Key:
			return true, nil
		}
		return s.subscription(value.TargetKey)
	})
}

// KnownTo reports whether a sandbox would let an organization find a stored object.
func KnownTo[T any](tx *Tx, org *Organization, object *T) (bool, error) {
	defer tx.Unmask()()
	return sight{tx, &Sandbox{Org: org, Shopping: true, Browsing: true}}.knows(rowAt(object))
}

// knownTagUses is TagUses within a sandbox: those of the technical services that the organization provides, may sell or is offered.
func (s *Sandbox) knownTagUses(tx *Tx) ([]TagUse, error) {
	offers, err := tx.offersTo(s.Org, `TRUE`)
	if err != nil {
		return nil, err
	}
	return all[TagUse](tx, `
		SELECT tags, COUNT(*) AS uses FROM technical_services
		WHERE tags <> '[]' AND (provider_key = $1 OR key`+tx.inKeys("$2")+`
			OR key IN (SELECT technical_service_key FROM marketing_permissions WHERE supplier_key = $1))
		GROUP BY tags`, s.Org.Key, List[int64](Keys(offers, func(o offerFacts) int64 { return o.TechnicalServiceKey })))
}
