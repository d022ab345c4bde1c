package invoicing_test

import (
	"bytes"
	"context"
	"fmt"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func details(t *testing.T, buyer *souktest.Buyer, id string) *gen.VOSubscriptionDetails {
	t.Helper()
	return testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(t.Context(), id))(t)
}

func TestABillFollowsTheLifeOfASubscription(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		prices := shop.Metered("31.00", "0.50")
		prices.OneTimeFee, prices.PricePerUserAssignment = gen.MustDecimal("9.99"), gen.MustDecimal("3.10")
		basic, plus := shop.Draft("basic", prices), shop.Offer("plus", souktest.Monthly("62.00"))
		testenv.Check(t, shop.Supplier.Catalog.SetCompatibleServices(ctx, &basic.VOService, []*gen.VOService{plus}))
		buyer := shop.Buyer("harbour")
		clerk := w.Colleague(buyer.User, "clerk")
		sub := buyer.Subscribe("notes", shop.Activate(basic), buyer.User, clerk)
		shop.Use(sub, "2026-03-02T00:00:00Z", 4)

		w.SetClock("2026-03-06T00:00:00Z")
		testenv.Must(buyer.Subscriptions.AddRevokeUser(ctx, "notes", nil, []*gen.VOUser{clerk.Ref()}))(t)
		testenv.Check(t, buyer.Identity.DeleteUser(ctx, testenv.Must(buyer.Identity.GetUser(ctx, clerk.Ref()))(t), ""))
		w.SetClock("2026-03-11T00:00:00Z")
		testenv.Must(buyer.Subscriptions.UpgradeSubscription(ctx, &details(t, buyer, "notes").VOSubscription, plus, buyer.Invoice, buyer.Contact, nil))(t)
		w.SetClock("2026-03-16T00:00:00Z")
		testenv.Check(t, buyer.Account.DeleteBillingContact(ctx, buyer.Contact))
		w.SetClock("2026-03-26T00:00:00Z")
		contact := testenv.Must(buyer.Account.SaveBillingContact(ctx, &gen.VOBillingContact{ID: "new", CompanyName: "Harbour & Co", Email: "pay@harbour.example", Address: "3 Quay"}))(t)
		testenv.Must(buyer.Subscriptions.ModifySubscriptionPaymentData(ctx, &details(t, buyer, "notes").VOSubscription, contact, buyer.Invoice))(t)
		renamed := details(t, buyer, "notes").VOSubscription
		renamed.SubscriptionID, renamed.PurchaseOrderNumber = "notebooks", "PO-7"
		testenv.Must(buyer.Subscriptions.ModifySubscription(ctx, &renamed, nil, nil))(t)
		w.SetClock("2026-03-28T00:00:00Z")
		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "notebooks"))(t)

		w.SetClock(mayIsDue)
		wantXML(t, billingData(t, shop.Supplier), map[string]string{
			"Subscription@id": "notebooks|notebooks", "Subscription@purchaseOrderNumber": "PO-7|PO-7",
			"OrganizationDetails/Id": buyer.OrganizationID, "Name": "Harbour & Co", "Paymenttype": "INVOICE",
			"PriceModel@serviceId": "plus|plus|basic", "PeriodFee@price": "4.00|10.00|10.00",
			"UserAssignmentCostsByUser@userId": fmt.Sprint("harbour|harbour|harbour|", clerk.Key), "UserAssignmentCosts@price": "0.00|0.00|1.50",
			"OneTimeFee@amount": "9.99", "Description": "Export of a notebook", "CostForEventType@amount": "2.00", "OverallCosts@grossAmount": "37.49",
		})
		testenv.Equal(t, "the subscriptions that a later run looks at", runBilling(t, w, nil).Subscriptions, 0)
	})
}

func TestAPasswordNeverShowsInABill(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		const definition = `<ParameterDefinition id="TOKEN" valueType="PWD"><LocalizedDescription locale="en">Token</LocalizedDescription></ParameterDefinition>`
		file := bytes.Replace(souktest.TechnicalFile("vault", shop.Application.URL, "", ""), []byte("<Event "), []byte(definition+"<Event "), 1)
		shop.Import("vault", file)
		draft := shop.Draft("basic", souktest.Free(), shop.Parameter("TOKEN", "open-sesame"), shop.Parameter("STORAGE", "20"))
		prices := souktest.Monthly("1.00")
		prices.Key, prices.Version = draft.PriceModel.Key, draft.PriceModel.Version
		for _, p := range draft.Parameters {
			if p.Value != "" {
				priced := &gen.VOPricedParameter{ParameterKey: p.Key, VOParameterDef: p.ParameterDefinition}
				if p.ParameterDefinition.ParameterID == "STORAGE" {
					priced.PricePerSubscription = gen.MustDecimal("0.10")
				}
				prices.SelectedParameters = append(prices.SelectedParameters, priced)
			}
		}
		buyer := shop.Buyer("harbour")
		sub := buyer.Subscribe("vault", shop.Activate(testenv.Must(shop.Supplier.Catalog.SavePriceModel(ctx, draft, prices))(t)))

		preview := testenv.Must(buyer.Bills().PreviewBill(ctx, sub.Key, nil))(t).Document
		w.SetClock(marchIsDue)
		for _, data := range [][]byte{preview, billingData(t, shop.Supplier)} {
			wantXML(t, data, map[string]string{"OverallCosts@grossAmount": "3.00"})
			testenv.Contains(t, string(data), `<ParameterValue amount="********" type="STRING"/>`)
			testenv.Equal(t, "whether the password shows", bytes.Contains(data, []byte("sesame")), false)
		}
	})
}

func TestOnlyTheChargingOrganizationExportsABill(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, s := t.Context(), newSale(w)
		broker, reseller, other := w.Broker("agent"), w.Reseller("trader"), s.Buyer("quay")
		other.Subscribe("brokered", s.Resell(broker, "basic"))
		other.Subscribe("resold", s.Resell(reseller, "basic"))
		s.chargeVAT(t, "10")
		for _, customer := range testenv.Must(s.Supplier.Account.GetMyCustomers(ctx))(t) {
			if customer.OrganizationID == other.OrganizationID {
				customer.Discount = &gen.VODiscount{Value: new(gen.MustDecimal("50")), StartTime: new(souktest.Epoch.UnixMilli())}
				testenv.Must(s.Supplier.Account.UpdateCustomerDiscount(ctx, customer))(t)
			}
		}
		w.SetClock(marchIsDue)

		wantXML(t, billingData(t, s.Supplier), map[string]string{"Subscription@id": "notes|brokered", "OverallCosts@grossAmount": "34.10|17.05"})
		wantXML(t, billingData(t, reseller), map[string]string{"Subscription@id": "resold", "OverallCosts@grossAmount": "31.00", "VAT@amount": ""})
		wantXML(t, billingData(t, s.Supplier, other.OrganizationID, "unknown"), map[string]string{"Subscription@id": "brokered"})
		wantXML(t, billingData(t, reseller, s.buyer.OrganizationID), map[string]string{"Subscription@id": ""})
		wantXML(t, billingData(t, s.Supplier, "unknown"), map[string]string{"Subscription@id": ""})
		souktest.WantMissingRole(t, testenv.ErrorOf(broker.Billing.GetCustomerBillingData(ctx, nil, nil, nil)))

		end := instant(t, "2026-04-01T00:00:00Z").UnixMilli()
		between := func(from, to int64) []byte {
			return testenv.Must(reseller.Billing.GetCustomerBillingData(ctx, &from, &to, nil))(t)
		}
		wantXML(t, between(end-1, end), map[string]string{"Subscription@id": "resold"})
		wantXML(t, between(end, end+1), map[string]string{"Subscription@id": ""})
		wantXML(t, between(0, end-1), map[string]string{"Subscription@id": ""})
	})
}

func TestABillHasTheCustomAttributesAndUnit(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, s := t.Context(), newSale(w)
		testenv.Check(t, s.Supplier.Account.SaveUdaDefinitions(ctx, []*gen.VOUdaDefinition{
			{UdaID: "REGION", TargetType: "CUSTOMER", DefaultValue: "north", ConfigurationType: gen.UdaConfigurationTypeSupplier},
			{UdaID: "CENTRE", TargetType: "CUSTOMER_SUBSCRIPTION", DefaultValue: "4711", ConfigurationType: gen.UdaConfigurationTypeSupplier},
		}, nil))
		unit := testenv.Must(s.buyer.Units.CreateUnit(ctx, "Research", "", "R-1"))(t)
		moved := details(t, s.buyer, "notes").VOSubscription
		moved.UnitKey, moved.UnitName = unit.Key, unit.Name
		testenv.Must(s.buyer.Subscriptions.ModifySubscription(ctx, &moved, nil, nil))(t)
		w.SetClock("2026-04-02T00:00:00Z")
		moved = details(t, s.buyer, "notes").VOSubscription
		moved.SubscriptionID = "renamed in April"
		testenv.Must(s.buyer.Subscriptions.ModifySubscription(ctx, &moved, nil, nil))(t)

		w.SetClock(marchIsDue)
		wantXML(t, billingData(t, s.Supplier), map[string]string{
			"OrganizationDetails/Udas/Uda@value": "north", "Subscription/Udas/Uda@value": "4711",
			"OrganizationalUnit@referenceID": "R-1", "Subscription@id": "notes",
		})
	})
}

func TestAnAsynchronousSubscriptionCostsFromItsCompletion(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		shop.Import("slow", souktest.TechnicalFile("slow", shop.Application.URL, `provisioningType="ASYNCHRONOUS"`, ""))
		service, buyer := shop.Offer("basic", souktest.Monthly("31.00")), shop.Buyer("harbour")
		buyer.Subscribe("completed", service)
		pending := buyer.Subscribe("pending", service)
		w.SetClock("2026-03-22T00:00:00Z")
		instance := &gen.VOInstanceInfo{InstanceID: "one", BaseURL: "https://notes.example", LoginPath: "/login"}
		testenv.Check(t, shop.Supplier.Subscriptions.CompleteAsyncSubscription(ctx, "completed", buyer.OrganizationID, instance))

		// OSCM gives the cut-off day 1 to an activation that leads straight to suspension.
		setCutOffDay(t, w, shop.Supplier, 28)
		unpaid := shop.Buyer("quay")
		unpaid.Subscribe("suspended", service)
		testenv.Check(t, unpaid.Account.DeleteBillingContact(ctx, unpaid.Contact))
		instance.InstanceID = "two"
		testenv.Check(t, shop.Supplier.Subscriptions.CompleteAsyncSubscription(ctx, "suspended", unpaid.OrganizationID, instance))
		w.SetClock("2026-03-25T00:00:00Z")
		unpaid.Contact.Key = 0
		contact := testenv.Must(unpaid.Account.SaveBillingContact(ctx, unpaid.Contact))(t)
		testenv.Must(unpaid.Subscriptions.ModifySubscriptionPaymentData(ctx, &details(t, unpaid, "suspended").VOSubscription, contact, unpaid.Invoice))(t)

		w.SetClock(marchIsDue)
		wantBills(t, shop.Supplier, "suspended 02-28T00 3.00", "completed 03-01T00 10.00")
		testenv.Equal(t, "the preview of a pending subscription", testenv.Must(buyer.Bills().PreviewBill(ctx, pending.Key, nil))(t), nil)
	})
}

type billReceiver struct {
	gen.NotificationService
	received chan string
}

func (r billReceiver) BillingPerformed(_ context.Context, xml string) error {
	r.received <- xml
	return nil
}

func TestATriggerReceivesEachBill(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, receiver := newSale(w), billReceiver{received: make(chan string, 2)}
		testenv.Check(t, s.buyer.TriggerDefinitions.CreateTriggerDefinition(t.Context(), &gen.VOTriggerDefinition{
			Name: "bills", Type: gen.TriggerTypeStartBillingRun, TargetType: gen.TriggerTargetTypeWebService, Target: w.Partner(gen.BindNotificationService(receiver)),
		}))
		w.SetClock(marchIsDue)
		testenv.Eventually(t, "the bill has arrived", func() bool { return len(receiver.received) > 0 })
		testenv.Equal(t, "the bill", <-receiver.received, string(billingData(t, s.Supplier)))
	})
}
