package store

import (
	"fmt"
	"math"
	"strconv"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
)

// Parties names a subscription, who pays for it and who earns from it.
type Parties struct {
	SubscriptionKey int64 `db:"subscription_key"`
	// SubscriptionID is the name that the customer gave it.
	SubscriptionID string `db:"subscription_id"`
	CustomerKey    int64  `db:"customer_key"`
	// ChargerKey is the reseller in a resale, and otherwise the supplier.
	ChargerKey int64 `db:"charger_key"`
	// SellerKey is the broker or reseller, and otherwise the supplier.
	SellerKey      int64 `db:"seller_key"`
	SupplierKey    int64 `db:"supplier_key"`
	MarketplaceKey int64 `db:"marketplace_key"`
}

// Bill is what one subscription cost in one period. It never changes.
type Bill struct {
	Record
	RunKey int64 `db:"run_key"`
	Parties
	PeriodStart Instant `db:"period_start"`
	PeriodEnd   Instant `db:"period_end"`
	IssuedAt    Instant `db:"issued_at"`

	Currency string `db:"currency"`
	// DiscountPercent is 0 without a discount.
	DiscountPercent Amount `db:"discount_percent"`
	// Net is after the discount, and Gross adds VAT.
	Net   Amount `db:"net"`
	Gross Amount `db:"gross"`
}

// Sale says what was sold under a price model, and through whom. It outlives the services that it names.
type Sale struct {
	// ServiceKey is the subscription copy.
	ServiceKey int64 `db:"service_key" json:"service"`
	// OfferKey is the template or partner copy through which it was bought.
	OfferKey    int64            `db:"offer_key" json:"offer"`
	TemplateKey int64            `db:"template_key" json:"template"`
	Offering    gen.OfferingType `db:"offering" json:"offering"`
}

// BillRevenue is what one price model earned in a bill, over all of its stretches.
type BillRevenue struct {
	Sale
	PriceModelKey int64 `db:"price_model_key"`
	// ServiceID is the supplier's ID of the service.
	ServiceID string `db:"service_id"`
	// Costs is the sum of the model's PriceModelCosts, and Revenue that less the rounded discount on it.
	Costs   Amount `db:"costs"`
	Revenue Amount `db:"revenue"`
}

// BillDocument is the content of a bill.
type BillDocument struct {
	BillKey int64 `db:"bill_key"`
	// Details is the BillingDetails element.
	Details string `db:"details"`
	// Lines is the JSON of the bill's explanation.
	Lines string `db:"lines"`
}

var bills = newTable[Bill]("bills", "")

// Bill finds a bill of any organization by key.
func (tx *Tx) Bill(key int64) (*Bill, error) {
	bill, err := bills.byKey(tx, key)
	return bill, namedNotFound(err, "bill", key)
}

// BillNotFound is the fault for a bill that does not exist, or not for the caller.
func BillNotFound(key int64) error { return namedNotFound(fault.NotFound("", key), "bill", key) }

// namedNotFound words the fault for an object that the contract has no class for.
func namedNotFound(err error, what string, key int64) error {
	if !fault.IsNotFound(err) {
		return err
	}
	return fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("%s %d was not found", what, key), strconv.FormatInt(key, 10))
}

// InsertBill stores a bill under the key that it has.
func (tx *Tx) InsertBill(b *Bill, revenues []BillRevenue, details, lines string) error {
	if err := bills.insert(tx, b); err != nil {
		return err
	}
	for _, r := range revenues {
		err := tx.exec(`
			INSERT INTO bill_revenues (bill_key, price_model_key, service_key, offer_key, template_key, offering, service_id, costs, revenue)
			VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
			b.Key, r.PriceModelKey, r.ServiceKey, r.OfferKey, r.TemplateKey, r.Offering, r.ServiceID, r.Costs, r.Revenue)
		if err != nil {
			return err
		}
	}
	return tx.exec(`INSERT INTO bill_documents (bill_key, details, lines) VALUES ($1, $2, $3)`, b.Key, details, lines)
}

// BillDocument returns the content of a bill.
func (tx *Tx) BillDocument(key int64) (BillDocument, error) {
	return one[BillDocument](tx, `SELECT bill_key, details, lines FROM bill_documents WHERE bill_key = $1`, key)
}

// BillDetails returns the BillingDetails elements of several bills by their keys.
func (tx *Tx) BillDetails(keys []int64) (map[int64]string, error) {
	documents, err := all[BillDocument](tx, `SELECT bill_key, details FROM bill_documents WHERE bill_key`+tx.inKeys("$1"), List[int64](keys))
	details := make(map[int64]string, len(documents))
	for _, document := range documents {
		details[document.BillKey] = document.Details
	}
	return details, err
}

// BillFilter selects bills. A zero field selects all.
type BillFilter struct {
	ChargerKey, CustomerKey int64
	CustomerIDs             []string
	// A period must end after From, and no later than Until.
	From  Instant
	Until *Instant
}

// Bills returns the next bills by run, period end and subscription key. After
// is the last bill of the page before, or nil.
func (tx *Tx) Bills(filter BillFilter, after *Bill, limit int) ([]*Bill, error) {
	if after == nil {
		after = &Bill{}
	}
	until := Instant(math.MaxInt64)
	if filter.Until != nil {
		until = *filter.Until
	}
	// "+ 0" keeps the planner on the index that has the order.
	where := `WHERE (t.run_key, t.period_end, t.subscription_key) > ($1, $2, $3) AND t.period_end + 0 > $4 AND t.period_end + 0 <= $5`
	args := []any{after.RunKey, after.PeriodEnd, after.SubscriptionKey, filter.From, until, limit}
	next := func() string { return fmt.Sprint("$", len(args)+1) }
	if filter.ChargerKey != 0 {
		where += ` AND t.charger_key = ` + next()
		args = append(args, filter.ChargerKey)
	}
	if filter.CustomerKey != 0 {
		where += ` AND t.customer_key = ` + next()
		args = append(args, filter.CustomerKey)
	}
	if len(filter.CustomerIDs) > 0 {
		where += ` AND t.customer_key IN (SELECT key FROM organizations WHERE id` + tx.inTexts(next()) + `)`
		args = append(args, List[string](filter.CustomerIDs))
	}
	if hidden, err := tx.hiddenSubscriptions(); err != nil {
		return nil, err
	} else if len(hidden) > 0 {
		where += ` AND t.subscription_key NOT` + tx.inKeys(next())
		args = append(args, hidden)
	}
	return bills.list(tx, where+` ORDER BY t.run_key, t.period_end, t.subscription_key LIMIT $6`, args...)
}
