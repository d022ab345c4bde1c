package shares

import (
	"cmp"
	"time"

	"github.com/souk-project/souk/billing/shares"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/settings"
)

// Tally adds up the bills issued so far for a calendar month, of which only the year and month count.
func Tally(tx *store.Tx, month time.Time) (shares.Period, []*shares.Line, error) {
	zone, err := settings.TimeZone.Get(tx)
	if err != nil {
		return shares.Period{}, nil, err
	}
	months, err := loadCalendar(tx, zone)
	if err != nil {
		return shares.Period{}, nil, err
	}
	span := months.span(time.Date(month.Year(), month.Month(), 1, 0, 0, 0, 0, time.UTC))
	_, lines, err := tally(tx, span)
	return shares.Period{Start: span.Start.Time().In(zone), End: span.End.Time().In(zone)}, lines, err
}

// tally returns a month's sources and the line of each. Its memory grows with
// the services sold, not with the bills.
func tally(tx *store.Tx, month store.ShareMonth) ([]store.MonthlyRevenue, []*shares.Line, error) {
	sources, err := tx.MonthlySources(month)
	if err != nil {
		return nil, nil, err
	}
	terms, err := loadTerms(tx, sources, month.End)
	if err != nil {
		return nil, nil, err
	}
	lines := make([]*shares.Line, len(sources))
	bySource := make(map[store.ShareSource]*shares.Line, len(sources))
	for i, source := range sources {
		lines[i] = terms.line(source)
		bySource[source.ShareSource] = lines[i]
	}
	return sources, lines, tx.EachMonthlyRevenue(month, func(r *store.MonthlyRevenue) { bySource[r.ShareSource].Add(r.Revenue.Decimal) })
}

// terms are the parties and percentages behind a month's sales.
type terms struct {
	marketplaces  map[int64]*store.Marketplace
	organizations map[int64]*store.Organization
	percentages   map[store.ShareOf]store.Percentage
}

func loadTerms(tx *store.Tx, sources []store.MonthlyRevenue, monthEnd store.Instant) (t terms, err error) {
	parties := []int64{store.OperatorOrganizationKey}
	var subjects []int64
	for _, s := range sources {
		parties = append(parties, s.SupplierKey, s.SellerKey)
		subjects = append(subjects, s.MarketplaceKey, s.TemplateKey, s.OfferKey)
	}
	if t.marketplaces, err = tx.Marketplaces(store.Keys(sources, func(s store.MonthlyRevenue) int64 { return s.MarketplaceKey })); err != nil {
		return t, err
	}
	for _, m := range t.marketplaces {
		parties = append(parties, m.OwnerKey)
	}
	if t.organizations, err = tx.Organizations(parties); err != nil {
		return t, err
	}
	t.percentages, err = tx.PercentagesBefore(subjects, monthEnd)
	return t, err
}

func (t terms) line(s store.MonthlyRevenue) *shares.Line {
	line := &shares.Line{
		Currency: s.Currency,
		Service:  shares.Service{Key: s.OfferKey, TemplateKey: s.TemplateKey, ID: s.ServiceID, Model: shares.Model(s.Offering)},
		Supplier: party(t.organizations[s.SupplierKey]),
		// The schemas need a marketplace and an owner even for a sale without one.
		Marketplace: shares.Marketplace{Key: cmp.Or(s.MarketplaceKey, store.OperatorOrganizationKey), Owner: party(t.organizations[store.OperatorOrganizationKey])},
	}
	line.Rates.Operator = t.percent(s.TemplateKey, store.OperatorPayee).Decimal
	if m := t.marketplaces[s.MarketplaceKey]; m != nil {
		line.Marketplace.ID, line.Marketplace.Owner = m.ID, party(t.organizations[m.OwnerKey])
		line.Rates.Marketplace = t.percent(m.Key, store.OwnerPayee).Decimal
	}
	if line.Service.Model != shares.Direct {
		line.Partner = party(t.organizations[s.SellerKey])
		line.Rates.Partner = t.percent(s.OfferKey, store.Payee(s.Offering)).Decimal
	}
	return line
}

func (t terms) percent(subjectKey int64, payee store.Payee) store.Amount {
	return t.percentages[store.ShareOf{SubjectKey: subjectKey, Payee: payee}].OrZero()
}

func party(o *store.Organization) shares.Party {
	return shares.Party{Key: o.Key, ID: o.ID, Name: o.Name, Email: o.Email, Address: o.Address, Country: o.Country}
}
