package sandbox_test

import (
	"fmt"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

func noteTexts(notes []*gen.AccountNote) []string {
	return view.Each(notes, func(n *gen.AccountNote) string { return fmt.Sprint(n.Kind, " ", n.Text) })
}

func TestAnAccountIsASummaryWithoutARightOnOneOfItsSubscriptions(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		buyer, caller := shop.Buyer("harbor"), w.Caller(shop.Supplier)
		id, sub := buyer.OrganizationID, buyer.Subscribe("notebook", shop.Offer("team", souktest.Monthly("30")))
		testenv.Must(shop.Supplier.Care().AddAccountComment(ctx, id, "asked about the notebook"))(t)
		testenv.Must(caller.Care().AddAccountComment(ctx, id, "called back"))(t)
		definition := &gen.VOUdaDefinition{UdaID: "tax number", TargetType: "CUSTOMER", ConfigurationType: gen.UdaConfigurationTypeSupplier}
		testenv.Check(t, caller.Account.SaveUdaDefinitions(ctx, []*gen.VOUdaDefinition{definition}, nil))
		key := testenv.Must(buyer.Account.GetOrganizationData(ctx))(t).Key
		value := &gen.VOUda{UdaDefinition: testenv.Must(caller.Account.GetUdaDefinitions(ctx))(t)[0], TargetObjectKey: key, UdaValue: new("DE 123")}
		testenv.Check(t, caller.Account.SaveUdas(ctx, []*gen.VOUda{value}))
		attributes := func() int { return len(testenv.Must(caller.Account.GetUdas(ctx, "CUSTOMER", key))(t)) }
		listed := func() *gen.VOOrganization { return testenv.Must(caller.Account.GetMyCustomers(ctx))(t)[1] }
		found := func(text string) int {
			return len(testenv.Must(caller.Care().SearchCustomerAccounts(ctx, text, nil))(t))
		}

		testenv.Equal(t, "the account", testenv.Must(caller.Care().GetCustomerAccount(ctx, id))(t), &gen.CustomerAccount{
			OrganizationID: id, Name: "harbor", Country: "DE", Status: gen.CustomerStatusActive, Email: "office@harbor.example", Phone: "+49 30 0", Address: "1 Market Street",
			Subscriptions: []*gen.AccountSubscription{{Key: sub.Key, SubscriptionID: "notebook", Status: gen.SubscriptionStatusActive}},
		})
		testenv.Equal(t, "the listed address", listed().Email, "office@harbor.example")
		testenv.Equal(t, "the matches", []int{found("HARBOR"), found("office@harbor"), found("notebook harb"), found("notebook meadow")}, []int{1, 1, 1, 0})
		testenv.Equal(t, "the comments", len(testenv.Must(caller.Care().GetAccountComments(ctx, id))(t)), 2)
		testenv.Equal(t, "the attributes", attributes(), 1)

		testenv.Check(t, shop.Supplier.Sandbox().SetObjectRights(ctx, caller.Key, onSubscription(sub), nil, ""))
		testenv.Equal(t, "the summary", testenv.Must(caller.Care().GetCustomerAccount(ctx, id))(t),
			&gen.CustomerAccount{OrganizationID: id, Name: "harbor", Country: "DE", Status: gen.CustomerStatusActive, Summary: true})
		testenv.Equal(t, "the matches", []int{found("HARBOR"), found("office@harbor"), found("notebook")}, []int{1, 0, 0})
		testenv.Equal(t, "the comments", noteTexts(testenv.Must(caller.Care().GetAccountComments(ctx, id))(t)), []string{"COMMENT called back"})
		testenv.Equal(t, "the attributes", attributes(), 0)
		summary := listed()
		summary.Discount = &gen.VODiscount{Value: new(gen.MustDecimal("10"))}
		discounted := testenv.Must(caller.Account.UpdateCustomerDiscount(ctx, summary))(t)
		testenv.Equal(t, "the summaries", []string{summary.Name, summary.Email, summary.Address, discounted.Email, discounted.Phone}, []string{"harbor", "", "", "", ""})
		testenv.Equal(t, "the stored address", testenv.Must(shop.Supplier.Care().GetCustomerAccount(ctx, id))(t).Email, "office@harbor.example")
	})
}

func TestALockedAccountCannotBuyFromThatSeller(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, other := t.Context(), w.Shop("lantern"), w.Shop("other")
		buyer, free := shop.Buyer("harbor"), shop.Offer("free", souktest.Free())
		care, id := w.Caller(shop.Supplier).Care(), buyer.OrganizationID
		souktest.WantFault(t, care.SetAccountStatus(ctx, id, gen.CustomerStatusLocked, "a stranger"), "ObjectNotFound.ORGANIZATION")
		buyer.Subscribe("first", free)
		testenv.Must(care.AddAccountViolation(ctx, id, "spam"))(t)
		souktest.WantInvalid(t, testenv.ErrorOf(care.AddAccountComment(ctx, id, "")), gen.ReasonEnumRequired, "text")
		for range 2 {
			testenv.Check(t, care.SetAccountStatus(ctx, id, gen.CustomerStatusLocked, "more spam"))
		}
		testenv.ErrorContains(t, testenv.ErrorOf(buyer.TrySubscribe("second", free)), "has locked your organization's account")
		buyer.Subscribe("elsewhere", other.Offer("free", souktest.Free()))
		testenv.Equal(t, "the other seller's view", testenv.Must(other.Supplier.Care().GetCustomerAccount(ctx, id))(t).Status, gen.CustomerStatusActive)
		testenv.Equal(t, "the other seller's notes", len(testenv.Must(other.Supplier.Care().GetAccountStatusHistory(ctx, id))(t)), 0)

		testenv.Check(t, care.SetAccountStatus(ctx, id, gen.CustomerStatusActive, "apologized"))
		buyer.Subscribe("second", free)
		testenv.Equal(t, "the history", noteTexts(testenv.Must(care.GetAccountStatusHistory(ctx, id))(t)), []string{"VIOLATION spam", "LOCKED more spam", "UNLOCKED apologized"})
	})
}

func TestBalancesFollowBillsCreditsAndUsage(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		buyer, caller := shop.Buyer("harbor"), w.Caller(shop.Supplier)
		sub := buyer.Subscribe("notes", shop.Offer("team", shop.Metered("30", "1"), shop.Parameter("NAMED_USER", "5")), buyer.User)
		shop.Use(sub, "2026-03-01T00:00:00Z", 7)
		w.SetClock("2026-04-05T00:00:00Z")
		shop.Use(sub, "2026-04-02T00:00:00Z", 3)
		bill := testenv.Must(caller.Bills().GetBills(ctx, new(gen.BillQuery)))(t).Bills[0]
		testenv.Must(caller.Bills().CreateCreditNote(ctx, bill.Key, new(gen.MustDecimal("10")), "outage"))(t)

		b := testenv.Must(caller.Care().GetAccountBalances(ctx, buyer.OrganizationID))(t)[0]
		testenv.Equal(t, "the balance", fmt.Sprintln(b.Currency, b.Billed, b.Credited, b.Collected, b.Open), "EUR 37 10 0 27\n")
		for _, reader := range []*souktest.User{caller, buyer.User} {
			testenv.Equal(t, "the resources", testenv.Must(reader.Care().GetResourceBalances(ctx, sub.Key))(t), []*gen.SubscriptionResource{
				{ResourceID: "NAMED_USER", Used: 1, Limit: new(int64(5)), Remaining: new(int64(4))}, {ResourceID: "CONCURRENT_USER"}, {ResourceID: "EXPORT", Used: 3},
			})
		}
	})
}
