package store

import "github.com/souk-project/souk/gen"

// Subscription is a customer's purchase of a service.
type Subscription struct {
	Record
	CustomerKey int64                  `db:"customer_key"`
	ID          string                 `db:"id"`
	Status      gen.SubscriptionStatus `db:"status"`
	// ServiceKey is the subscription copy. The next three repeat that copy's, for lookups.
	ServiceKey          int64 `db:"service_key"`
	TechnicalServiceKey int64 `db:"technical_service_key"`
	SellerKey           int64 `db:"seller_key"`
	SupplierKey         int64 `db:"supplier_key"`
	MarketplaceKey      int64 `db:"marketplace_key"`

	OwnerKey          int64  `db:"owner_key"`
	UnitKey           int64  `db:"unit_key"`
	PurchaseOrder     string `db:"purchase_order"`
	PaymentInfoKey    int64  `db:"payment_info_key"`
	BillingContactKey int64  `db:"billing_contact_key"`
	// CutOffDay is copied from the charging organization on activation.
	CutOffDay int `db:"cut_off_day"`

	Instance
	Progress        Texts `db:"progress,unversioned"`
	TimeoutMailSent bool  `db:"timeout_mail_sent"`

	CreatedAt     Instant `db:"created_at"`
	ActivatedAt   Instant `db:"activated_at"`
	DeactivatedAt Instant `db:"deactivated_at"`
}

// Instance is what the provider has reported about a subscription's instance.
type Instance struct {
	InstanceID string `db:"instance_id"`
	AccessInfo string `db:"access_info"`
	BaseURL    string `db:"base_url"`
	LoginPath  string `db:"login_path"`
}

// Ended reports whether s is in a final state.
func (s *Subscription) Ended() bool {
	return s.Status == gen.SubscriptionStatusDeactivated || s.Status == gen.SubscriptionStatusInvalid
}

var subscriptions = newTable[Subscription]("subscriptions", gen.ClassEnumSubscription)

// Subscription finds a subscription of any organization by key.
func (tx *Tx) Subscription(key int64) (*Subscription, error) { return subscriptions.byKey(tx, key) }

// Subscriptions finds several subscriptions by key.
func (tx *Tx) Subscriptions(keys []int64) (map[int64]*Subscription, error) {
	return subscriptions.byKeys(tx, keys)
}

// SubscriptionByID finds one of a customer's subscriptions.
func (tx *Tx) SubscriptionByID(customerKey int64, id string) (*Subscription, error) {
	return subscriptions.find(tx, id, `WHERE t.customer_key = $1 AND t.id = $2`, customerKey, id)
}

// SubscriptionsOf lists a customer's subscriptions by key, ended ones included.
func (tx *Tx) SubscriptionsOf(customerKey int64) ([]*Subscription, error) {
	return subscriptions.list(tx, `WHERE t.customer_key = $1 ORDER BY t.key`, customerKey)
}

// SaveSubscription creates or updates a subscription.
func (tx *Tx) SaveSubscription(s *Subscription) error { return subscriptions.save(tx, s) }
