package shares

import (
	"slices"

	"github.com/shopspring/decimal"
)

// partnerWords are the names by which a broker's and a reseller's statement differ.
type partnerWords struct{ element, share, percentage string }

var wordsOf = map[Model]partnerWords{
	Brokered: {"Broker", "brokerRevenue", "brokerRevenueSharePercentage"},
	Resold:   {"Reseller", "resellerRevenue", "resellerRevenueSharePercentage"},
}

// A broker handles no money but its share, so a service without one can be left out.
func (w *Writer) brokerCurrency(lines []*Line) {
	w.partnerCurrency(lines, func(s Split) decimal.Decimal { return s.Partner })
}

// A reseller owes the purchase price whatever its share, so all revenue is
// listed, even where a share of 0.00 breaks the schema.
func (w *Writer) resellerCurrency(lines []*Line) {
	w.partnerCurrency(lines, func(s Split) decimal.Decimal { return s.Revenue })
}

func (w *Writer) partnerCurrency(lines []*Line, atStake func(Split) decimal.Decimal) {
	lines = slices.Concat(slices.DeleteFunc(groups(lines, byService), func(service []*Line) bool {
		return !w.shows(atStake(total(service, (*Line).PartnerSplit)))
	})...)
	if len(lines) == 0 {
		return
	}
	w.open("Currency", text("id", lines[0].Currency))
	for _, supplied := range groups(lines, bySupplier) {
		w.open("Supplier")
		w.organization(supplied[0].Supplier)
		for _, service := range groups(supplied, byService) {
			w.partnerService(service)
		}
		w.partnerTotal("RevenuePerSupplier", supplied)
		w.close()
	}
	w.partnerTotal("Revenue", lines)
	w.close()
}

// partnerService adds up the lines of a service that has moved between
// marketplaces, so that the partner gets what the others' statements say.
func (w *Writer) partnerService(lines []*Line) {
	service, rates := lines[0].Service, lines[0].Rates.Rounded()
	words, resold := wordsOf[service.Model], service.Model == Resold
	w.open("Service", w.id(service.ID), number("key", service.Key), number("templateKey", service.TemplateKey))
	if resold {
		w.subscriptions(lines)
	}
	sum := total(lines, (*Line).PartnerSplit)
	w.open("ServiceRevenue", money("totalAmount", sum.Revenue), money(words.percentage, rates.Partner), money(words.share, sum.Partner))
	w.eachSum(lines, byCustomer, func(sale Sale) {
		split := rates.Split(sale.Revenue)
		w.empty("ServiceCustomerRevenue", text("customerName", sale.Customer.Name), text("customerId", sale.Customer.ID),
			w.positive("totalAmount", split.Revenue), w.positive(words.percentage, rates.Partner), w.positive(words.share, split.Partner),
			w.positive("purchasePrice", split.PurchasePrice()).when(resold))
	})
	w.close()
	w.close()
}

func (w *Writer) partnerTotal(suffix string, lines []*Line) {
	model, sum := lines[0].Service.Model, total(lines, (*Line).PartnerSplit)
	w.empty(wordsOf[model].element+suffix, money("totalAmount", sum.Revenue), money("amount", sum.Partner),
		w.positive("purchasePrice", sum.PurchasePrice()).when(model == Resold))
}
