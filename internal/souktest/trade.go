package souktest

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/testenv"
)

// Trade is a shop's April 2026, with the services basic at 300 and pro at 600
// euros a month. The owner gets 15 %, the operator 10 %, the broker 9 % and the
// reseller 20 %, and the supplier charges 19 % VAT.
type Trade struct {
	*Shop
	Broker, Reseller *User
	// Direct has basic all month, at 10 % off, and three EXPORT events.
	Direct *Buyer
	// Brokered and Resold have basic for ten days and pro for ten, and are then
	// suspended. Resold resumes for the last five days.
	Brokered, Resold *Buyer
}

// Trade plays that month through SOAP and leaves the clock on 26 April.
func (w *World) Trade() *Trade {
	t, ctx := w.t, w.t.Context()
	t.Helper()
	w.SetClock("2026-04-01T00:00:00Z")
	trade := &Trade{Shop: w.Shop("supplier"), Broker: w.Broker("broker"), Reseller: w.Reseller("reseller")}
	trade.Direct, trade.Brokered, trade.Resold = trade.Buyer("direct"), trade.Buyer("brokered"), trade.Buyer("resold")
	testenv.Check(t, trade.Supplier.Vat.SaveDefaultVat(ctx, &gen.VOVatRate{Rate: new(gen.MustDecimal("19"))}))
	testenv.Must(w.Operator.Resale().SaveMarketplaceShares(ctx, trade.Marketplace.MarketplaceID, Percent("15"), Percent("9"), Percent("20")))(t)

	basic, pro := trade.Draft("basic", Monthly("300"), trade.Parameter("STORAGE", "25")), trade.Draft("pro", Monthly("600"), trade.Parameter("STORAGE", "100"))
	testenv.Check(t, trade.Supplier.Catalog.SetCompatibleServices(ctx, &basic.VOService, []*gen.VOService{&pro.VOService}))
	for _, draft := range []*gen.VOServiceDetails{basic, pro} {
		testenv.Must(w.Operator.Resale().SaveOperatorShare(ctx, draft.Key, Percent("10")))(t)
	}
	trade.Activate(pro)
	direct := trade.Direct.Subscribe("direct-notes", trade.Activate(basic))
	trade.Discount(trade.Direct.User, &gen.VODiscount{Value: new(gen.MustDecimal("10"))})
	brokered := trade.Brokered.Subscribe("brokered-notes", trade.Resell(trade.Broker, "basic"))
	resold := trade.Resold.Subscribe("resold-notes", trade.Resell(trade.Reseller, "basic"))

	w.SetClock("2026-04-11T00:00:00Z")
	usage := &gen.VOGatheredEvent{EventID: "EXPORT", Actor: "clerk", Multiplier: 3, OccurrenceTime: w.Env.Clock.Now().UnixMilli()}
	testenv.Check(t, trade.Supplier.Events.RecordEventForSubscription(ctx, direct.Key, usage))
	for _, sale := range []struct {
		buyer        *Buyer
		subscription *gen.VOSubscription
		partner      *User
	}{{trade.Brokered, brokered, trade.Broker}, {trade.Resold, resold, trade.Reseller}} {
		testenv.Must(sale.buyer.Subscriptions.UpgradeSubscription(ctx, sale.subscription, trade.Resell(sale.partner, "pro"), sale.buyer.Invoice, sale.buyer.Contact, nil))(t)
	}

	invoice := []*gen.VOPaymentType{{PaymentTypeID: "INVOICE"}}
	letResoldPayBy := func(types []*gen.VOPaymentType) {
		customer := &gen.VOOrganizationPaymentConfiguration{Organization: &gen.VOOrganization{OrganizationID: trade.Resold.OrganizationID}, EnabledPaymentTypes: types}
		testenv.Must(trade.Reseller.Account.SavePaymentConfiguration(ctx, invoice, []*gen.VOOrganizationPaymentConfiguration{customer}, invoice, nil))(t)
	}
	w.SetClock("2026-04-21T00:00:00Z")
	testenv.Check(t, trade.Brokered.Account.DeleteBillingContact(ctx, trade.Brokered.Contact))
	letResoldPayBy(nil)
	w.SetClock("2026-04-26T00:00:00Z")
	letResoldPayBy(invoice)
	return trade
}
