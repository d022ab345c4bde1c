package partnerapi_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (p page) subscriptionIDs() []string {
	p.t.Helper()
	type subscription struct{ ID string }
	var list struct{ Subscriptions []subscription }
	testenv.Check(p.t, json.Unmarshal([]byte(p.want("subscriptions", "200").body), &list))
	return view.Each(list.Subscriptions, func(s subscription) string { return s.ID })
}

func usageOf(key int64) string { return fmt.Sprintf("subscriptions/%d/usage", key) }
func billOf(key int64) string  { return fmt.Sprintf("subscriptions/%d/bill-preview", key) }

func TestAPageReadsWhatIsBothItsUsersAndItsPartnersAndIsAudited(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop, rivalShop, reseller := t.Context(), w.Shop("supplier"), w.Shop("rival"), w.Reseller("reseller")
		testenv.Check(t, shop.Supplier.Vat.SaveDefaultVat(ctx, &gen.VOVatRate{Rate: new(gen.MustDecimal("19"))}))
		buyer, basic := shop.Buyer("buyer"), shop.Offer("basic", souktest.Monthly("30"))
		clerk, manager := w.Colleague(buyer.User, "clerk"), w.Colleague(buyer.User, "manager", auth.SubscriptionManager)
		direct, resold := buyer.Subscribe("direct", basic, clerk).Key, buyer.Subscribe("resold", shop.Resell(reseller, "basic")).Key
		free, ended := buyer.Subscribe("free", shop.Offer("free", souktest.Free())).Key, buyer.Subscribe("ended", basic).Key
		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "ended"))(t)
		rivals, neighbours := buyer.Subscribe("rivals", rivalShop.Offer("other", souktest.Monthly("5")), clerk).Key, shop.Buyer("neighbour").Subscribe("theirs", basic).Key
		event := &gen.VOGatheredEvent{EventID: "EXPORT", Multiplier: 3, OccurrenceTime: souktest.Epoch.UnixMilli()}
		testenv.Check(t, shop.Supplier.Events.RecordEventForSubscription(ctx, direct, event))

		app := register(t, w, shop.Supplier)
		admins, clerks, managers, resellers := app.open(buyer.User), app.open(clerk), app.open(manager), register(t, w, reseller).open(buyer.User)
		testenv.Equal(t, "the profile", clerks.want("profile", "200").body,
			`{"userId":"clerk","organizationId":"`+buyer.OrganizationID+`","firstName":"","lastName":"","email":"clerk@example.com","locale":"en"}`)
		testenv.Equal(t, "the clerk's subscriptions", clerks.want("subscriptions", "200").body, fmt.Sprintf(
			`{"subscriptions":[{"key":%d,"id":"direct","serviceId":"basic","status":"ACTIVE","activatedAt":"2026-03-01T00:00:00Z","users":1,"assigned":true,"role":""}]}`, direct))
		clerks.want(billOf(direct), "403 forbidden")
		testenv.Equal(t, "the usage", admins.want(usageOf(direct), "200").body,
			`{"timeZone":"UTC","firstDay":"2026-01-31","lastDay":"2026-03-01","usage":[{"day":"2026-03-01","eventId":"EXPORT","count":3}]}`)

		log := testenv.Must(w.Operator.Platform.GetAuditLog(ctx, &gen.AuditQuery{
			Operations: []string{"getPartnerProfile", "getPartnerSubscriptions", "getPartnerUsage", "getPartnerBillPreview"},
		}))(t)
		application := app.id + " " + shop.Supplier.OrganizationID
		testenv.Equal(t, "the audit log", view.Each(log, func(e *gen.AuditEntry) string {
			return strings.Join([]string{e.UserID, e.Endpoint, e.Operation, e.Action, e.ObjectID, e.RelatedID}, " ")
		}), []string{
			"clerk PARTNER getPartnerProfile VIEWED " + application,
			"clerk PARTNER getPartnerSubscriptions VIEWED " + application,
			"clerk PARTNER getPartnerBillPreview REFUSED " + application,
			"buyer PARTNER getPartnerUsage VIEWED " + application,
			"buyer PARTNER getPartnerUsage VIEWED direct basic",
		})

		testenv.Contains(t, admins.want(billOf(direct), "200").body, `"kind":"RECURRING_FEE"`,
			`{"bill":{"periodStart":"2026-03-01T00:00:00Z","periodEnd":"2026-04-01T00:00:00Z","currency":"EUR","net":"30.00","vat":"5.70","gross":"35.70"`)
		testenv.Equal(t, "the bill of a free subscription", admins.want(billOf(free), "200").body, `{"bill":null}`)
		testenv.Equal(t, "what the supplier's page lists", admins.subscriptionIDs(), []string{"direct", "resold", "free"})
		testenv.Equal(t, "what the reseller's page lists", resellers.subscriptionIDs(), []string{"resold"})
		testenv.Equal(t, "what a manager without subscriptions gets", managers.want("subscriptions", "200").body, `{"subscriptions":[]}`)
		admins.want(usageOf(resold), "200")
		admins.want(billOf(resold), "403 forbidden")
		resellers.want(billOf(resold), "200")
		clerks.want(usageOf(direct), "403 forbidden")
		admins.want("subscriptions/direct/usage", "404 not_found")

		const invented = 987654
		for p, hidden := range map[*page][]int64{
			&admins: {rivals, neighbours, ended, invented}, &clerks: {rivals, resold, invented}, &managers: {direct}, &resellers: {direct},
		} {
			for _, key := range hidden {
				for _, path := range []string{usageOf(key), billOf(key)} {
					testenv.Contains(t, p.want(path, "404 not_found").body, fmt.Sprintf(`"message":"subscription \"%d\" was not found"`, key))
				}
			}
		}
	})
}

func TestAProvidersPageSeesWhatAnotherSuppliesButNotItsPrices(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, provider, shop := t.Context(), w.Shop("provider"), w.Shop("supplier")
	testenv.Check(t, provider.Supplier.Account.AddSuppliersForTechnicalService(ctx, provider.Technical, []string{shop.Supplier.OrganizationID}))
	shop.Technical = provider.Technical
	buyer := shop.Buyer("buyer")
	key := buyer.Subscribe("notes", shop.Offer("basic", souktest.Monthly("30"))).Key

	p := register(t, w, provider.Supplier).open(buyer.User)
	testenv.Equal(t, "the subscriptions", p.subscriptionIDs(), []string{"notes"})
	p.want(usageOf(key), "200")
	p.want(billOf(key), "403 forbidden")
	testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
	p.want("profile", "403 not_a_customer")
}
