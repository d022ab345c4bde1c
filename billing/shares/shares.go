// Package shares divides a month's revenue between the marketplace owner, the
// operator, a broker or reseller and the supplier, and writes the four revenue
// share statements. It uses no database, network or clock.
package shares

import (
	"time"

	"github.com/shopspring/decimal"
)

// Model says who offered a service.
type Model string

// The sales models.
const (
	Direct   Model = "DIRECT"
	Brokered Model = "BROKER"
	Resold   Model = "RESELLER"
)

// Party is an organization as a statement names it.
type Party struct {
	Key     int64  `json:"key"`
	ID      string `json:"id"`
	Name    string `json:"name,omitzero"`
	Email   string `json:"email,omitzero"`
	Address string `json:"address,omitzero"`
	Country string `json:"country,omitzero"`
}

// Marketplace is where customers subscribed.
type Marketplace struct {
	Key   int64  `json:"key"`
	ID    string `json:"id"`
	Owner Party  `json:"owner"`
}

// Service is a supplier's template, or a partner's copy of one.
type Service struct {
	Key         int64  `json:"key"`
	TemplateKey int64  `json:"templateKey"`
	ID          string `json:"id"`
	Model       Model  `json:"model"`
}

// Period is a time span whose end is excluded.
type Period struct{ Start, End time.Time }

// Rates are the percentages of the full revenue that go to others than the supplier.
type Rates struct {
	Marketplace decimal.Decimal `json:"marketplace"`
	Operator    decimal.Decimal `json:"operator"`
	Partner     decimal.Decimal `json:"partner"`
}

// Split is a revenue and the four parts that add up to it.
type Split struct {
	Revenue     decimal.Decimal `json:"revenue"`
	Marketplace decimal.Decimal `json:"marketplace"`
	Operator    decimal.Decimal `json:"operator"`
	Partner     decimal.Decimal `json:"partner"`
	Supplier    decimal.Decimal `json:"supplier"`
}

// Split rounds each share to the cent, half up, and leaves the rest to the supplier.
func (r Rates) Split(revenue decimal.Decimal) Split {
	share := func(percent decimal.Decimal) decimal.Decimal { return revenue.Mul(percent).Shift(-2).Round(2) }
	s := Split{Revenue: revenue, Marketplace: share(r.Marketplace), Operator: share(r.Operator), Partner: share(r.Partner)}
	s.Supplier = revenue.Sub(s.Marketplace).Sub(s.Operator).Sub(s.Partner)
	return s
}

// Rounded returns the rates with two decimals, as customers' lines and partners' statements use them.
func (r Rates) Rounded() Rates {
	return Rates{r.Marketplace.Round(2), r.Operator.Round(2), r.Partner.Round(2)}
}

// Plus adds two splits part by part.
func (s Split) Plus(other Split) Split {
	return Split{
		s.Revenue.Add(other.Revenue), s.Marketplace.Add(other.Marketplace), s.Operator.Add(other.Operator),
		s.Partner.Add(other.Partner), s.Supplier.Add(other.Supplier),
	}
}

// PurchasePrice is what a reseller passes on.
func (s Split) PurchasePrice() decimal.Decimal { return s.Revenue.Sub(s.Partner) }

// Line is what one service earned in one month, on one marketplace and in one currency.
type Line struct {
	// Key lets a Sales function find the line's sales.
	Key         int64       `json:"-"`
	Currency    string      `json:"currency"`
	Marketplace Marketplace `json:"marketplace"`
	Service     Service     `json:"service"`
	Supplier    Party       `json:"supplier"`
	// Partner is the broker or reseller, if any.
	Partner Party `json:"partner,omitzero"`
	Rates   Rates `json:"rates"`
	// ByBill adds up the splits of the single sales, so its shares can differ from those of Split by rounding.
	ByBill Split `json:"byBill"`
}

// Add books the revenue of one price model on one bill.
func (l *Line) Add(revenue decimal.Decimal) { l.ByBill = l.ByBill.Plus(l.Rates.Split(revenue)) }

// Split divides the line's whole revenue.
func (l *Line) Split() Split { return l.Rates.Split(l.ByBill.Revenue) }

// PartnerSplit is Split as the partner's own statement has it.
func (l *Line) PartnerSplit() Split { return l.Rates.Rounded().Split(l.ByBill.Revenue) }

// Sale is the revenue of one price model on one bill.
type Sale struct {
	BillKey         int64
	SubscriptionKey int64
	SubscriptionID  string
	Period          Period
	Customer        Party
	Revenue         decimal.Decimal
}

func total(lines []*Line, split func(*Line) Split) (sum Split) {
	for _, line := range lines {
		sum = sum.Plus(split(line))
	}
	return sum
}
