package platform_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestTheAuditLogTellsWhoChangedWhatAndWhen(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		read := func(query gen.AuditQuery) []*gen.AuditEntry {
			return testenv.Must(w.Operator.Platform.GetAuditLog(ctx, &query))(t)
		}
		draft := shop.Draft("basic", souktest.Free())
		draft.Name = new("Notes Basic")
		service, buyer := shop.Activate(testenv.Must(shop.Supplier.Catalog.UpdateService(ctx, draft, nil))(t)), shop.Buyer("buyer")
		secondDay := souktest.Epoch.AddDate(0, 0, 1)
		w.SetClock("2026-03-02T00:00:00Z")
		sub := buyer.Subscribe("team", service, buyer.User)

		subscribing := read(gen.AuditQuery{Operations: []string{"30000"}})
		entry := subscribing[slices.IndexFunc(subscribing, func(e *gen.AuditEntry) bool { return e.ObjectType == "subscriptions" })]
		testenv.Equal(t, "the entry of a subscribing", entry, &gen.AuditEntry{
			Number: entry.Number, Time: secondDay, UserKey: buyer.Key, UserID: "buyer", OrganizationID: buyer.OrganizationID,
			Endpoint: "BASIC", Service: "SubscriptionService", Operation: "subscribeToService", RequestID: subscribing[0].RequestID,
			Action: "CREATED", ObjectType: "subscriptions", ObjectKey: sub.Key, ObjectID: "team", RelatedID: "basic", RelatedName: "Notes Basic",
		})
		testenv.Equal(t, "the entries by name", read(gen.AuditQuery{Operations: []string{"subscriptionservice.SubscribeToService"}, From: &secondDay}), subscribing)
		testenv.Equal(t, "the entries before", read(gen.AuditQuery{Operations: []string{"subscribeToService"}, To: &secondDay}), nil)
		testenv.Equal(t, "the second page", read(gen.AuditQuery{Operations: []string{"30000"}, After: subscribing[0].Number, Limit: 1}), subscribing[1:2])

		office := &gen.VOCategory{MarketplaceID: shop.Marketplace.MarketplaceID, CategoryID: "office", Name: "Büro"}
		categories := shop.Supplier.Categories
		souktest.WantFault(t, categories.SaveCategories(ctx, []*gen.VOCategory{office, office}, nil, "de"), "NonUniqueBusinessKey")
		testenv.Check(t, categories.SaveCategories(ctx, []*gen.VOCategory{office}, nil, "de"))
		testenv.Check(t, categories.SaveCategories(ctx, nil, testenv.Must(categories.GetCategories(ctx, office.MarketplaceID, "de"))(t), "de"))
		var lines []string
		for _, e := range read(gen.AuditQuery{Operations: []string{"saveCategories", "addCurrency"}}) {
			lines = append(lines, fmt.Sprint([]string{e.Action, e.ObjectType, e.ObjectID, e.ObjectName, e.RelatedName}))
		}
		testenv.Equal(t, "the lines, without one for the fault", lines, []string{
			"[CREATED currencies EUR  ]", "[CREATED categories office Büro Market of lantern]", "[DELETED categories office Büro Market of lantern]",
		})

		platform := w.Operator.Platform
		souktest.WantInvalid(t, testenv.ErrorOf(platform.GetAuditLog(ctx, &gen.AuditQuery{From: &secondDay, To: &souktest.Epoch})), gen.ReasonEnumInvalidDateRange, "from")
		souktest.WantInvalid(t, testenv.ErrorOf(platform.GetAuditLog(ctx, &gen.AuditQuery{Limit: -1})), gen.ReasonEnumValueNotInRange, "limit")
		souktest.WantFault(t, testenv.ErrorOf(platform.GetAuditLog(ctx, &gen.AuditQuery{Operations: []string{"30001"}})), "Validation.USER_OPERATION_LOG_ENTITY_TYPE")
		souktest.WantMissingRole(t, testenv.ErrorOf(shop.Supplier.Platform.GetAuditLog(ctx, &gen.AuditQuery{})))
	})
}
