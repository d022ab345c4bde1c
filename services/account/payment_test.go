package account_test

import (
	"encoding/base64"
	"errors"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

const (
	active    = gen.SubscriptionStatusActive
	suspended = gen.SubscriptionStatusSuspended
)

func forCustomer(user *souktest.User, ids ...string) []*gen.VOOrganizationPaymentConfiguration {
	return []*gen.VOOrganizationPaymentConfiguration{{Organization: &gen.VOOrganization{OrganizationID: user.OrganizationID}, EnabledPaymentTypes: types(ids...)}}
}

func forService(key int64, ids ...string) []*gen.VOServicePaymentConfiguration {
	return []*gen.VOServicePaymentConfiguration{{Service: &gen.VOService{Key: key}, EnabledPaymentTypes: types(ids...)}}
}

func TestBillingContactsAreTheOrganizationsOwn(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		buyer, stranger := shop.Buyer("buyer"), shop.Supplier.Account
		save := func(change func(*gen.VOBillingContact)) error {
			return testenv.ErrorOf(buyer.Account.SaveBillingContact(ctx, with(buyer.Contact, change)))
		}
		souktest.WantFault(t, save(func(c *gen.VOBillingContact) { c.Key = 404 }), stale)
		souktest.WantFault(t, save(func(c *gen.VOBillingContact) { c.Key = 0 }), "NonUniqueBusinessKey.BILLING_CONTACT", "accounts")
		souktest.WantInvalid(t, save(func(c *gen.VOBillingContact) { c.ID = " " }), gen.ReasonEnumRequired, "id")
		souktest.WantInvalid(t, save(func(c *gen.VOBillingContact) { c.Email = "" }), gen.ReasonEnumEmail, "email")
		souktest.WantInvalid(t, save(func(c *gen.VOBillingContact) { c.CompanyName = "" }), gen.ReasonEnumRequired, "company name")
		souktest.WantInvalid(t, save(func(c *gen.VOBillingContact) { c.Address, c.OrgAddressUsed = "", true }), gen.ReasonEnumRequired, "address")
		souktest.WantFault(t, testenv.ErrorOf(stranger.SaveBillingContact(ctx, buyer.Contact)), denied)
		souktest.WantFault(t, stranger.DeleteBillingContact(ctx, buyer.Contact), denied)
		testenv.Equal(t, "the stranger's contacts", testenv.Must(stranger.GetBillingContacts(ctx))(t), nil)

		buyer.Subscribe("paid", shop.Offer("paid", souktest.Monthly("10")))
		buyer.Subscribe("free", shop.Offer("free", souktest.Free()))
		testenv.Check(t, save(func(c *gen.VOBillingContact) { c.Address = "3 Quay" }))
		moved := with(buyer.Contact, func(c *gen.VOBillingContact) { c.Version, c.Address = 1, "3 Quay" })
		testenv.Equal(t, "the contacts", testenv.Must(buyer.Account.GetBillingContacts(ctx))(t), []*gen.VOBillingContact{moved})
		souktest.WantFault(t, save(func(*gen.VOBillingContact) {}), stale)
		souktest.WantFault(t, buyer.Account.DeleteBillingContact(ctx, buyer.Contact), stale)

		testenv.Check(t, buyer.Account.DeleteBillingContact(ctx, moved))
		souktest.WantFault(t, buyer.Account.DeleteBillingContact(ctx, moved), "ObjectNotFound.BILLING_CONTACT")
		wantStatus(t, buyer, "paid", suspended)
		wantStatus(t, buyer, "free", active)
	})
}

func TestDisablingAPaymentTypeSuspendsUntilBothSidesEnableItAgain(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		offered, buyer, other := shop.Offer("notes", souktest.Monthly("10")), shop.Buyer("buyer"), shop.Buyer("other")
		buyer.Subscribe("notes", offered)
		other.Subscribe("notes", offered)
		w.ClearMails()
		shop.Application.Drain()
		save := func(customers []*gen.VOOrganizationPaymentConfiguration, services []*gen.VOServicePaymentConfiguration, wantCalls ...string) {
			t.Helper()
			testenv.Equal(t, "the result", testenv.Must(shop.Supplier.Account.SavePaymentConfiguration(ctx, nil, customers, nil, services))(t), true)
			w.Settle()
			testenv.Equal(t, "the calls", shop.Application.Drain(), wantCalls)
		}
		save(forCustomer(buyer.User), nil, "deactivateInstance")
		wantStatus(t, buyer, "notes", suspended)
		wantStatus(t, other, "notes", active)

		save(forCustomer(buyer.User, "INVOICE"), forService(offered.Key), "deactivateInstance")
		wantStatus(t, buyer, "notes", suspended)
		wantStatus(t, other, "notes", suspended)

		save(nil, forService(offered.Key, "INVOICE"), "activateInstance", "activateInstance")
		wantStatus(t, buyer, "notes", active)
		testenv.Equal(t, "the mails", w.Mails(""), nil)
	})
}

func TestASellerConfiguresOnlyWhatIsItsOwnAndGranted(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		seller, offered, buyer := shop.Supplier.Account, shop.Offer("notes", souktest.Monthly("10")), shop.Buyer("buyer")
		w.PSP("cardhouse", "CREDIT_CARD").Grant(shop.Supplier)
		w.PSP("bank", "DIRECT_DEBIT")
		broker, reseller := w.Broker("broker"), w.Reseller("outlet")
		brokered, resold := shop.Resell(broker, "notes"), shop.Resell(reseller, "notes")
		save := func(customers []*gen.VOOrganizationPaymentConfiguration, services []*gen.VOServicePaymentConfiguration) error {
			return testenv.ErrorOf(seller.SavePaymentConfiguration(ctx, types("CREDIT_CARD", "DIRECT_DEBIT"), customers, types("INVOICE", "CASH"), services))
		}
		ids := func(found []*gen.VOPaymentType, err error) []string { return typeIDs(testenv.Must(found, err)(t)) }

		souktest.WantFault(t, save(forCustomer(&souktest.User{OrganizationID: "nobody"}), nil), "ObjectNotFound.ORGANIZATION", "nobody")
		souktest.WantFault(t, save(forCustomer(buyer.User), nil), denied)
		souktest.WantFault(t, save(forCustomer(shop.Supplier, "DIRECT_DEBIT"), nil), denied)
		souktest.WantFault(t, save(nil, forService(404)), "ObjectNotFound.SERVICE", "404")
		souktest.WantFault(t, save(nil, forService(resold.Key)), denied)
		souktest.WantFault(t, save(nil, forService(offered.Key, "DIRECT_DEBIT")), denied)
		souktest.WantSystemFault(t, save([]*gen.VOOrganizationPaymentConfiguration{{}}, nil), "no organization")
		testenv.Equal(t, "the defaults after the faults", ids(seller.GetDefaultPaymentConfiguration(ctx)), []string{"INVOICE"})

		testenv.Check(t, save(nil, forService(offered.Key, "CREDIT_CARD", "INVOICE")))
		testenv.Equal(t, "the platform's types", ids(buyer.Account.GetAvailablePaymentTypes(ctx)), []string{"CREDIT_CARD", "DIRECT_DEBIT"})
		testenv.Equal(t, "the granted types", ids(seller.GetAvailablePaymentTypesForOrganization(ctx)), []string{"INVOICE", "CREDIT_CARD"})
		testenv.Equal(t, "the customer defaults", ids(seller.GetDefaultPaymentConfiguration(ctx)), []string{"CREDIT_CARD"})
		testenv.Equal(t, "the service defaults", ids(seller.GetDefaultServicePaymentConfiguration(ctx)), []string{"INVOICE"})
		for key, want := range map[int64]string{offered.Key: "CREDIT_CARD", brokered.Key: "CREDIT_CARD", resold.Key: "INVOICE"} {
			testenv.Equal(t, "the types for a new customer", ids(buyer.Account.GetAvailablePaymentTypesFromOrganization(ctx, key)), []string{want})
		}
		souktest.WantFault(t, testenv.ErrorOf(buyer.Account.GetAvailablePaymentTypesFromOrganization(ctx, 404)), "ObjectNotFound.SERVICE")

		buyer.Subscribe("resold", resold)
		for user, key := range map[*souktest.User]int64{shop.Supplier: offered.Key, reseller: resold.Key} {
			services := testenv.Must(user.Account.GetServicePaymentConfiguration(ctx))(t)
			testenv.Equal(t, "the number of services", len(services), 1)
			testenv.Equal(t, "the service", services[0].Service.Key, key)
		}
		customer := testenv.Must(reseller.Account.GetCustomerPaymentConfiguration(ctx))(t)[0].Organization
		testenv.Equal(t, "the customer", customer, &gen.VOOrganization{Key: customer.Key, OrganizationID: buyer.OrganizationID, Name: "buyer", Address: "1 Market Street"})
		testenv.Must(reseller.Account.SavePaymentConfiguration(ctx, nil, nil, nil, forService(resold.Key)))(t)
		wantStatus(t, buyer, "resold", suspended)
	})
}

func TestPaymentInfosCanBeRenamedButNotCreated(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		buyer, psp := shop.Buyer("buyer"), w.PSP("cardhouse", "CREDIT_CARD")
		card := psp.Register(buyer.User, "card")
		save := func(change func(*gen.VOPaymentInfo)) error {
			return testenv.ErrorOf(buyer.Account.SavePaymentInfo(ctx, with(card, change)))
		}
		testenv.Equal(t, "the first entry's name", buyer.Invoice.ID, "Invoice")
		souktest.WantFault(t, save(func(p *gen.VOPaymentInfo) { p.PaymentType = nil }), "PaymentData.INVALID_PAYMENT_DATA")
		souktest.WantFault(t, save(func(p *gen.VOPaymentInfo) { p.PaymentType = types("CASH")[0] }), "ObjectNotFound.PAYMENT_TYPE", "CASH")
		souktest.WantFault(t, save(func(p *gen.VOPaymentInfo) { p.Key = 0 }), "ObjectNotFound.PAYMENT_INFO", "0")
		souktest.WantInvalid(t, save(func(p *gen.VOPaymentInfo) { p.ID = "a/b" }), gen.ReasonEnumIDChar, "id")
		souktest.WantFault(t, testenv.ErrorOf(shop.Supplier.Account.SavePaymentInfo(ctx, card)), denied)
		souktest.WantFault(t, shop.Supplier.Account.DeletePaymentInfo(ctx, card), denied)
		souktest.WantFault(t, buyer.Account.DeletePaymentInfo(ctx, buyer.Invoice), denied)

		renamed := testenv.Must(buyer.Account.SavePaymentInfo(ctx, with(buyer.Invoice, func(p *gen.VOPaymentInfo) { p.ID = "On account" })))(t)
		souktest.WantFault(t, save(func(p *gen.VOPaymentInfo) { p.ID = "On account" }), "NonUniqueBusinessKey.PAYMENT_INFO")
		testenv.Check(t, save(func(p *gen.VOPaymentInfo) { p.ID, p.AccountNumber = "Company card", "forged" }))
		souktest.WantFault(t, save(func(*gen.VOPaymentInfo) {}), stale)
		souktest.WantFault(t, buyer.Account.DeletePaymentInfo(ctx, card), stale)
		testenv.Equal(t, "the entries", testenv.Must(buyer.Account.GetPaymentInfos(ctx))(t),
			[]*gen.VOPaymentInfo{renamed, with(card, func(p *gen.VOPaymentInfo) { p.Version, p.ID = 1, "Company card" })})
		testenv.Equal(t, "the calls to the provider", psp.Deregistrations(), nil)
	})
}

// payingByCard returns a buyer whose subscription "notes" is paid with a registered card.
func payingByCard(t *testing.T, w *souktest.World) (*souktest.Buyer, *gen.VOPaymentInfo, *souktest.PSP) {
	t.Helper()
	shop, psp, both := w.Shop("lantern"), w.PSP("cardhouse", "CREDIT_CARD"), types("INVOICE", "CREDIT_CARD")
	psp.Grant(shop.Supplier)
	testenv.Must(shop.Supplier.Account.SavePaymentConfiguration(t.Context(), both, nil, both, nil))(t)
	buyer := shop.Buyer("buyer")
	card := psp.Register(buyer.User, "Kärtchen")
	with(buyer, func(b *souktest.Buyer) { b.Invoice = card }).Subscribe("notes", shop.Offer("notes", souktest.Monthly("10")))
	return buyer, card, psp
}

func TestDeletingACardDeregistersItFirst(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx := t.Context()
		buyer, card, psp := payingByCard(t, w)
		psp.Intercept(func() error { return errors.New("out of order") })
		souktest.WantFault(t, buyer.Account.DeletePaymentInfo(ctx, card), "PaymentDeregistration")
		testenv.Equal(t, "the card after the failure", testenv.Must(buyer.Account.GetPaymentInfos(ctx))(t)[1], card)
		wantStatus(t, buyer, "notes", active)

		psp.Intercept(nil)
		testenv.Check(t, buyer.Account.DeletePaymentInfo(ctx, card))
		org := organizationOf(t, buyer.User)
		testenv.Equal(t, "the request", psp.Deregistrations()[1:], []*gen.RequestData{{
			OrganizationKey: &org.Key, OrganizationID: org.OrganizationID, OrganizationName: "buyer", OrganizationEmail: org.Email,
			CurrentUserLocale: "en", PspIdentifier: "cardhouse", PaymentTypeKey: &card.PaymentType.Key, PaymentTypeID: "CREDIT_CARD",
			PaymentInfoKey: &card.Key, PaymentInfoID: base64.StdEncoding.EncodeToString([]byte("Kärtchen")), ExternalIdentifier: "token Kärtchen",
			Properties: []*gen.Property{{Key: "apiKey", Value: "key of cardhouse"}},
		}})
		souktest.WantFault(t, buyer.Account.DeletePaymentInfo(ctx, card), "ObjectNotFound.PAYMENT_INFO")
		wantStatus(t, buyer, "notes", suspended)
	})
}

func TestChangingTheTypeDeregistersAndReviewsSubscriptions(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		buyer, info, psp := payingByCard(t, w)
		for _, step := range []struct {
			typeID string
			want   gen.SubscriptionStatus
		}{{"INVOICE", active}, {"CREDIT_CARD", suspended}, {"INVOICE", active}} {
			info.PaymentType = types(step.typeID)[0]
			info = testenv.Must(buyer.Account.SavePaymentInfo(t.Context(), info))(t)
			wantStatus(t, buyer, "notes", step.want)
		}
		testenv.Equal(t, "the number of deregistrations", len(psp.Deregistrations()), 1)
		testenv.Equal(t, "the account number", info.AccountNumber, "")
	})
}

func TestACardChangedDuringItsDeregistrationNoLongerPays(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx := t.Context()
		buyer, card, psp := payingByCard(t, w)
		// This write would wait for ever on SQLite if the provider were called inside a transaction.
		psp.Intercept(func() error {
			return testenv.ErrorOf(buyer.Account.SavePaymentInfo(ctx, with(card, func(p *gen.VOPaymentInfo) { p.ID = "renamed" })))
		})
		souktest.WantFault(t, buyer.Account.DeletePaymentInfo(ctx, card), stale)
		wantStatus(t, buyer, "notes", suspended)

		testenv.Check(t, buyer.Account.DeletePaymentInfo(ctx, testenv.Must(buyer.Account.GetPaymentInfos(ctx))(t)[1]))
		testenv.Equal(t, "the number of deregistrations", len(psp.Deregistrations()), 1)
	})
}
