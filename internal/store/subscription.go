package store

import (
	"database/sql/driver"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
)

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
	// OfferKey and TemplateKey repeat the copy's too. API callers' rights are inherited from them.
	OfferKey    int64 `db:"offer_key,unversioned"`
	TemplateKey int64 `db:"template_key,unversioned"`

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

	Awaiting Awaiting `db:"awaiting,unversioned"`
	// Change is a modification or upgrade that the provider has yet to carry out.
	Change *SubscriptionChange `db:"held_change,unversioned"`

	CreatedAt     Instant `db:"created_at"`
	ActivatedAt   Instant `db:"activated_at"`
	DeactivatedAt Instant `db:"deactivated_at"`
	// ExpiresAt is the last instant of the usage period, if that is limited.
	ExpiresAt Instant `db:"expires_at,unversioned"`
}

// Instance is what the provider has reported about a subscription's instance.
type Instance struct {
	InstanceID string `db:"instance_id"`
	AccessInfo string `db:"access_info"`
	BaseURL    string `db:"base_url"`
	LoginPath  string `db:"login_path"`
}

// Awaiting names a request to the provider that has been committed but not
// answered, and is taken back if it never is.
type Awaiting string

// The requests that a subscription can await an answer to.
const (
	AwaitingNothing Awaiting = ""
	// AwaitingInstance is a synchronous creation. Until it is answered, the
	// customer's lookups do not find the subscription.
	AwaitingInstance Awaiting = "INSTANCE"
	// AwaitingCreation is an asynchronous creation.
	AwaitingCreation Awaiting = "CREATION"
	// AwaitingChange is a modification or upgrade of either kind.
	AwaitingChange Awaiting = "CHANGE"
)

// SubscriptionChange holds the values that a subscription is to have.
type SubscriptionChange struct {
	ID            string `json:"id"`
	PurchaseOrder string `json:"purchaseOrder,omitzero"`
	// FromVersion is the subscription's version before the change was asked for.
	FromVersion int         `json:"fromVersion"`
	Attributes  []UdaChange `json:"attributes,omitzero"`
	// Report is owed if the provider calls back before it has answered the request.
	Report *TriggerReport `json:"report,omitzero"`

	// A modification has these.
	OwnerKey   int64       `json:"owner,omitzero"`
	UnitKey    int64       `json:"unit,omitzero"`
	Parameters []Parameter `json:"parameters,omitzero"`

	// An upgrade has these. ServiceKey is its new subscription copy.
	ServiceKey        int64 `json:"service,omitzero"`
	PaymentInfoKey    int64 `json:"paymentInfo,omitzero"`
	BillingContactKey int64 `json:"billingContact,omitzero"`
}

// IsUpgrade reports whether c, which may be nil, is an upgrade.
func (c *SubscriptionChange) IsUpgrade() bool { return c != nil && c.ServiceKey != 0 }

// Value implements driver.Valuer.
func (c SubscriptionChange) Value() (driver.Value, error) { return jsonValue(c) }

// Scan implements sql.Scanner.
func (c *SubscriptionChange) Scan(src any) error { return scanJSON(src, c) }

// Ended reports whether s is in a final state.
func (s *Subscription) Ended() bool {
	return s.Status == gen.SubscriptionStatusDeactivated || s.Status == gen.SubscriptionStatusInvalid
}

// Running reports whether s can be used.
func (s *Subscription) Running() bool {
	return s.Status == gen.SubscriptionStatusActive || s.Status == gen.SubscriptionStatusPendingUpd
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
	return subscriptions.find(tx, id, `WHERE t.customer_key = $1 AND t.id = $2 AND t.awaiting <> $3`, customerKey, id, AwaitingInstance)
}

// SubscriptionsOf lists a customer's subscriptions by key, ended ones included.
func (tx *Tx) SubscriptionsOf(customerKey int64) ([]*Subscription, error) {
	return subscriptions.list(tx, `WHERE t.customer_key = $1 AND t.awaiting <> $2 ORDER BY t.key`, customerKey, AwaitingInstance)
}

// SaveSubscription creates or updates a subscription.
func (tx *Tx) SaveSubscription(s *Subscription) error { return subscriptions.save(tx, s) }

// SubscriptionKnownAs finds the subscription of a customer that has an ID, or
// else the one that is about to get it. Unlike SubscriptionByID it also finds
// one that is still being created.
func (tx *Tx) SubscriptionKnownAs(customerKey int64, id string) (*Subscription, error) {
	found, err := Optional(subscriptions.find(tx, id, `WHERE t.customer_key = $1 AND t.id = $2`, customerKey, id))
	if found != nil || err != nil {
		return found, err
	}
	changing, err := subscriptions.list(tx, `WHERE t.customer_key = $1 AND t.held_change IS NOT NULL`, customerKey)
	if err != nil {
		return nil, err
	}
	for _, s := range changing {
		if s.Change.ID == id {
			return subscriptions.find(tx, id, `WHERE t.key = $1`, s.Key) // A sandbox may hide it.
		}
	}
	return nil, fault.NotFound(subscriptions.class, id)
}

// SubscriptionsOnInstance lists a technical service's subscriptions that have
// an instance ID, ended ones included.
func (tx *Tx) SubscriptionsOnInstance(technicalServiceKey int64, instanceID string) ([]*Subscription, error) {
	return subscriptions.list(tx, `WHERE t.technical_service_key = $1 AND t.instance_id = $2 ORDER BY t.key`, technicalServiceKey, instanceID)
}

// LiveSubscriptionsSoldBy lists the subscriptions that an organization sold or
// supplies and that have not ended.
func (tx *Tx) LiveSubscriptionsSoldBy(organizationKey int64) ([]*Subscription, error) {
	return subscriptions.list(tx, `WHERE (t.seller_key = $1 OR t.supplier_key = $1) AND t.status NOT IN ($2, $3) AND t.awaiting <> $4 ORDER BY t.key`,
		organizationKey, gen.SubscriptionStatusDeactivated, gen.SubscriptionStatusInvalid, AwaitingInstance)
}

// ExpiredSubscriptionKeys lists the active subscriptions whose usage period is over.
func (tx *Tx) ExpiredSubscriptionKeys() ([]int64, error) {
	return all[int64](tx, `SELECT key FROM subscriptions WHERE status = $1 AND expires_at > 0 AND expires_at < $2 ORDER BY key`,
		gen.SubscriptionStatusActive, tx.now)
}

// OverdueSubscriptions lists the pending subscriptions that are older than
// their provisioning timeout and have not been reported.
func (tx *Tx) OverdueSubscriptions() ([]*Subscription, error) {
	return subscriptions.list(tx, `
		JOIN technical_services s ON s.key = t.technical_service_key
		WHERE t.status = $1 AND t.awaiting = $2 AND NOT t.timeout_mail_sent
			AND s.provisioning_timeout > 0 AND $3 - t.created_at > s.provisioning_timeout
		ORDER BY t.key`, gen.SubscriptionStatusPending, AwaitingNothing, tx.now)
}

// RestoreSubscriptionVersion gives a subscription the version that it had before
// a change that has been taken back.
func (tx *Tx) RestoreSubscriptionVersion(s *Subscription, version int) error {
	s.Version = version
	return tx.exec(`UPDATE subscriptions SET version = $2 WHERE key = $1`, s.Key, version)
}

// DiscardSubscription erases a subscription that never came about, with its copy.
func (tx *Tx) DiscardSubscription(s *Subscription) error {
	if err := tx.DeleteUdasOf(s.Key); err != nil {
		return err
	}
	if err := subscriptions.delete(tx, s.Key); err != nil {
		return err
	}
	return tx.EraseService(s.ServiceKey)
}

// AllSubscriptionsOf is SubscriptionsOf with those that are still being created.
func (tx *Tx) AllSubscriptionsOf(customerKey int64) ([]*Subscription, error) {
	return subscriptions.list(tx, `WHERE t.customer_key = $1 ORDER BY t.key`, customerKey)
}

// ClaimInstance notes the instance of a subscription that is still being created.
func (tx *Tx) ClaimInstance(subscriptionKey int64, instanceID string) error {
	return tx.exec(`UPDATE subscriptions SET instance_id = $2 WHERE key = $1`, subscriptionKey, instanceID)
}

// Viewed is the action of a seller who reads a customer's subscription.
const Viewed Action = "VIEWED"

// NoteViewed puts a reading of a subscription into the audit log.
func (tx *Tx) NoteViewed(s *Subscription) { tx.noteChange(Viewed, subscriptions.name, s.Key) }
