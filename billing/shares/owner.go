package shares

import (
	"fmt"

	"github.com/shopspring/decimal"
)

func (w *Writer) ownerCurrency(lines []*Line) {
	w.open("Currency", text("id", lines[0].Currency))
	for _, local := range groups(lines, byMarketplace) {
		w.openMarketplace(local[0].Marketplace)
		for _, line := range local {
			w.openService(line.Service)
			w.role("Supplier", line.Supplier)
			w.partnerOf(line)
			w.empty("RevenueShareDetails", shareDetails(line)...)
			w.close()
		}
		w.ownerTotals("RevenuesPerMarketplace", local)
		w.close()
	}
	w.ownerTotals("RevenuesOverAllMarketplaces", lines)
	w.close()
}

// earning is an organization's own share, and the sales that it made itself.
type earning struct {
	party   Party
	amount  decimal.Decimal
	offered Split
}

func (e earning) attributes() []attribute {
	return []attribute{money("amount", e.amount), money("marketplaceRevenue", e.offered.Marketplace), money("totalAmount", e.offered.Revenue)}
}

func billByBill(l *Line) Split { return l.ByBill }

func partnerEarnings(lines []*Line) (earnings []earning) {
	for _, own := range groups(lines, byPartner) {
		sum := total(own, billByBill)
		earnings = append(earnings, earning{own[0].Partner, sum.Partner, sum})
	}
	return earnings
}

// A supplier also earns from its partners' sales, whose revenue is listed under those partners.
func supplierEarnings(lines []*Line) (earnings []earning) {
	for _, own := range groups(lines, bySupplier) {
		earnings = append(earnings, earning{own[0].Supplier, total(own, billByBill).Supplier, total(sold(own, Direct), billByBill)})
	}
	return earnings
}

func (w *Writer) ownerTotals(element string, lines []*Line) {
	w.open(element)
	w.earnings("Brokers", partnerEarnings(sold(lines, Brokered)))
	w.earnings("Resellers", partnerEarnings(sold(lines, Resold)))
	w.earnings("Suppliers", supplierEarnings(lines))
	w.empty("MarketplaceOwner", money("amount", total(lines, (*Line).Split).Marketplace))
	w.close()
}

func (w *Writer) earnings(element string, earnings []earning) {
	var sum earning
	for _, e := range earnings {
		sum.amount, sum.offered = sum.amount.Add(e.amount), sum.offered.Plus(e.offered)
	}
	if w.layout == AsSchema && len(earnings) != 1 {
		// The schema wants exactly one. The Service elements still name each organization with its share.
		sum.party.Name = fmt.Sprintf("%d organizations", len(earnings))
		earnings = []earning{sum}
	}
	w.open(element, sum.attributes()...)
	for _, e := range earnings {
		w.empty("Organization", append([]attribute{text("identifier", e.party.ID), text("name", e.party.Name)}, e.attributes()...)...)
	}
	w.close()
}
