package store

import (
	"fmt"

	"github.com/souk-project/souk/gen"
)

// Side is the part that an organization plays in the subscriptions of a report.
type Side string

// The sides, as conditions on a subscription s, its technical service t and the organization $1.
const (
	AsCustomer Side = `s.customer_key = $1`
	AsProvider Side = `t.provider_key = $1`
	// AsSupplier leaves out resellers' sales, whose customers are the resellers' own.
	AsSupplier Side = `s.supplier_key = $1 AND c.offering <> 'RESELLER'`
)

// ReportedSubscription is a subscription with the names of all that it refers to.
type ReportedSubscription struct {
	Key                 int64                  `db:"key"`
	ID                  string                 `db:"id"`
	Status              gen.SubscriptionStatus `db:"status"`
	PurchaseOrder       string                 `db:"purchase_order"`
	InstanceID          string                 `db:"instance_id"`
	ActivatedAt         Instant                `db:"activated_at"`
	DeactivatedAt       Instant                `db:"deactivated_at"`
	Users               int64                  `db:"users"`
	ServiceID           string                 `db:"service_id"`
	Parameters          List[Parameter]        `db:"parameters"`
	TechnicalServiceKey int64                  `db:"technical_service_key"`
	TechnicalServiceID  string                 `db:"technical_service_id"`
	CustomerKey         int64                  `db:"customer_key"`
	CustomerID          string                 `db:"customer_id"`
	CustomerName        string                 `db:"customer_name"`
	SupplierID          string                 `db:"supplier_id"`
	SupplierName        string                 `db:"supplier_name"`
	SellerName          string                 `db:"seller_name"`
}

const reportedSubscriptions = ` FROM subscriptions s
	JOIN services c ON c.key = s.service_key
	JOIN technical_services t ON t.key = s.technical_service_key `

// ReportedSubscriptions lists an organization's subscriptions by key. An ended
// one keeps the name under which it was billed.
func (tx *Tx) ReportedSubscriptions(side Side, organizationKey int64) ([]*ReportedSubscription, error) {
	return all[*ReportedSubscription](tx, `
		SELECT s.key, CASE WHEN s.status = 'DEACTIVATED' THEN COALESCE(a.subscription_id, s.id) ELSE s.id END AS id,
			s.status, s.purchase_order, s.instance_id, s.activated_at, s.deactivated_at,
			(SELECT COUNT(*) FROM licenses l WHERE l.subscription_key = s.key) AS users,
			COALESCE(template.id, c.id) AS service_id, c.parameters, t.key AS technical_service_key, t.id AS technical_service_id,
			s.customer_key, customer.id AS customer_id, customer.name AS customer_name,
			supplier.id AS supplier_id, supplier.name AS supplier_name, seller.name AS seller_name`+reportedSubscriptions+`
		JOIN organizations customer ON customer.key = s.customer_key
		JOIN organizations supplier ON supplier.key = s.supplier_key
		JOIN organizations seller ON seller.key = s.seller_key
		LEFT JOIN services template ON template.key = c.template_key
		LEFT JOIN bill_accounts a ON a.subscription_key = s.key
		WHERE `+string(side)+` ORDER BY s.key`, organizationKey)
}

// ReportedUsage is the sum of one actor's events of one ID in a subscription.
type ReportedUsage struct {
	SubscriptionKey int64  `db:"subscription_key"`
	EventID         string `db:"event_id"`
	Actor           string `db:"actor"`
	Count           int64  `db:"total"`
}

// ReportedUsage sums the events of an organization's subscriptions from one instant up to, but without, another.
func (tx *Tx) ReportedUsage(side Side, organizationKey int64, from, until Instant) ([]ReportedUsage, error) {
	return all[ReportedUsage](tx, `
		SELECT e.subscription_key, e.event_id, e.actor, SUM(e.multiplier) AS total`+reportedSubscriptions+`
		JOIN events e ON e.subscription_key = s.key
		WHERE `+string(side)+` AND e.occurred_at >= $2 AND e.occurred_at < $3
		GROUP BY e.subscription_key, e.event_id, e.actor`, organizationKey, from, until)
}

// ReportedService is a supplier's undeleted template.
type ReportedService struct {
	ID                 string            `db:"id"`
	Name               Texts             `db:"name"`
	Status             gen.ServiceStatus `db:"status"`
	PriceModel         *PriceModel       `db:"price_model"`
	TechnicalServiceID string            `db:"technical_service_id"`
	BaseURL            string            `db:"base_url"`
	MarketplaceID      string            `db:"marketplace_id"`
	SupplierID         string            `db:"supplier_id"`
	SupplierName       string            `db:"supplier_name"`
	// Subscriptions counts those that have not ended, whoever sold them.
	Subscriptions int64 `db:"subscriptions"`
}

const reportedServices = `
	SELECT v.id, v.name, v.status, v.price_model, t.id AS technical_service_id, t.base_url,
		COALESCE(m.id, '') AS marketplace_id, supplier.id AS supplier_id, supplier.name AS supplier_name,
		(SELECT COUNT(*) FROM services c JOIN subscriptions s ON s.service_key = c.key
			WHERE c.template_key = v.key AND s.status NOT IN ('DEACTIVATED', 'INVALID')) AS subscriptions
	FROM services v
	JOIN technical_services t ON t.key = v.technical_service_key
	JOIN organizations supplier ON supplier.key = v.supplier_key
	LEFT JOIN marketplaces m ON m.key = v.marketplace_key
	WHERE v.kind = 'TEMPLATE' AND v.status <> 'DELETED' AND %s ORDER BY v.supplier_key, v.key`

// ReportedServicesOfSupplier lists a supplier's services.
func (tx *Tx) ReportedServicesOfSupplier(key int64) ([]*ReportedService, error) {
	if err := tx.checkSeesAll(); err != nil {
		return nil, err
	}
	return all[*ReportedService](tx, fmt.Sprintf(reportedServices, `v.seller_key = $1`), key)
}

// ReportedServicesOfProvider lists the services that are built on a provider's technical services.
func (tx *Tx) ReportedServicesOfProvider(key int64) ([]*ReportedService, error) {
	if err := tx.checkSeesAll(); err != nil {
		return nil, err
	}
	return all[*ReportedService](tx, fmt.Sprintf(reportedServices, `t.provider_key = $1`), key)
}

// ReportedExternalServices lists every service of access type EXTERNAL.
func (tx *Tx) ReportedExternalServices() ([]*ReportedService, error) {
	return all[*ReportedService](tx, fmt.Sprintf(reportedServices, `t.access_type = 'EXTERNAL'`))
}

// ReportedBillDocuments returns the content of several bills by their keys.
func (tx *Tx) ReportedBillDocuments(billKeys []int64) (map[int64]BillDocument, error) {
	documents := make(map[int64]BillDocument, len(billKeys))
	return documents, stream(tx, func(d *BillDocument) { documents[d.BillKey] = *d },
		`SELECT bill_key, details, lines FROM bill_documents WHERE bill_key`+tx.inKeys("$1"), List[int64](billKeys))
}

// HasPlatformSession reports whether a user has a login of that ID.
func (tx *Tx) HasPlatformSession(userKey int64, id string) (bool, error) {
	return tx.exists(`SELECT 1 FROM platform_sessions WHERE user_key = $1 AND id = $2`, userKey, id)
}
