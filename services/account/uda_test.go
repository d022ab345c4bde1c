package account_test

import (
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

const (
	onCustomer     = "CUSTOMER"
	onSubscription = "CUSTOMER_SUBSCRIPTION"

	bySupplier = gen.UdaConfigurationTypeSupplier
	optional   = gen.UdaConfigurationTypeUserOptionOptional
	mandatory  = gen.UdaConfigurationTypeUserOptionMandatory
)

func list[T any](items ...T) []T { return items }

func define(t *testing.T, supplier *souktest.User, id, target string, configuration gen.UdaConfigurationType) *gen.VOUdaDefinition {
	t.Helper()
	definition := &gen.VOUdaDefinition{UdaID: id, TargetType: target, ConfigurationType: configuration, DefaultValue: "no " + id}
	testenv.Check(t, supplier.Account.SaveUdaDefinitions(t.Context(), list(definition), nil))
	all := testenv.Must(supplier.Account.GetUdaDefinitions(t.Context()))(t)
	return all[len(all)-1]
}

func value(definition *gen.VOUdaDefinition, targetKey int64, text string) *gen.VOUda {
	return &gen.VOUda{UdaDefinition: definition, TargetObjectKey: targetKey, UdaValue: &text}
}

func texts(values []*gen.VOUda) []string {
	return view.Each(values, func(v *gen.VOUda) string { return v.UdaDefinition.UdaID + "=" + *v.UdaValue })
}

func TestOnlyASuppliersManagersDefineAttributes(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier, rival, broker := t.Context(), w.Supplier("lantern"), w.Supplier("rival"), w.Broker("broker")
		testenv.Equal(t, "a supplier's target types", testenv.Must(supplier.Account.GetUdaTargetTypes(ctx))(t), list(onCustomer, onSubscription))
		testenv.Equal(t, "a broker's target types", testenv.Must(broker.Account.GetUdaTargetTypes(ctx))(t), nil)
		rating, region := define(t, supplier, "rating", onCustomer, bySupplier), define(t, supplier, "region", onCustomer, optional)
		sameID := define(t, supplier, "region", onSubscription, mandatory)
		save := func(change func(*gen.VOUdaDefinition)) error {
			return supplier.Account.SaveUdaDefinitions(ctx, list(with(rating, change)), nil)
		}

		souktest.WantInvalid(t, save(func(d *gen.VOUdaDefinition) { d.UdaID = "a&b" }), gen.ReasonEnumIDChar, "udaId")
		souktest.WantInvalid(t, save(func(d *gen.VOUdaDefinition) { d.DefaultValue = strings.Repeat("x", 256) }), gen.ReasonEnumLength, "defaultValue")
		souktest.WantInvalid(t, save(func(d *gen.VOUdaDefinition) { d.TargetType = "USER" }), gen.ReasonEnumInvalidReference, "targetType")
		souktest.WantInvalid(t, save(func(d *gen.VOUdaDefinition) { d.ConfigurationType = "" }), gen.ReasonEnumRequired, "configurationType")
		souktest.WantFault(t, save(func(d *gen.VOUdaDefinition) { d.Key = 404 }), "ObjectNotFound.UDA_DEFINITION")
		souktest.WantFault(t, save(func(d *gen.VOUdaDefinition) { d.Key = 0 }), "NonUniqueBusinessKey.UDA_DEFINITION", "rating")
		souktest.WantFault(t, save(func(d *gen.VOUdaDefinition) { d.UdaID = "region" }), "NonUniqueBusinessKey.UDA_DEFINITION", "region")
		souktest.WantFault(t, broker.Account.SaveUdaDefinitions(ctx, list(rating), nil), "OrganizationAuthorities", "SUPPLIER")
		for _, outsider := range list(rival, w.Colleague(supplier, "clerk", auth.TechnologyManager)) {
			souktest.WantFault(t, outsider.Account.SaveUdaDefinitions(ctx, list(rating), nil), denied)
			souktest.WantFault(t, outsider.Account.SaveUdaDefinitions(ctx, nil, list(rating)), denied)
		}
		testenv.Equal(t, "the rival's definitions", testenv.Must(rival.Account.GetUdaDefinitions(ctx))(t), nil)
		testenv.Equal(t, "what customers see", testenv.Must(broker.Account.GetUdaDefinitionsForCustomer(ctx, supplier.OrganizationID))(t), list(region, sameID))
		souktest.WantFault(t, testenv.ErrorOf(broker.Account.GetUdaDefinitionsForCustomer(ctx, "PLATFORM_OPERATOR")), "ObjectNotFound.ORGANIZATION")

		testenv.Check(t, save(func(d *gen.VOUdaDefinition) { d.UdaID, d.TargetType = "score", onSubscription }))
		souktest.WantFault(t, save(func(*gen.VOUdaDefinition) {}), stale)
		souktest.WantFault(t, supplier.Account.SaveUdaDefinitions(ctx, nil, list(region, rating)), stale)
		testenv.Check(t, supplier.Account.SaveUdaDefinitions(ctx, nil, list(sameID, &gen.VOUdaDefinition{Key: 404})))
		testenv.Equal(t, "the definitions", testenv.Must(supplier.Account.GetUdaDefinitions(ctx))(t),
			list(with(rating, func(d *gen.VOUdaDefinition) { d.Version, d.UdaID = 1, "score" }), region))
	})
}

func TestEachSideWritesOnlyItsOwnAttributes(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, supplier, rival := t.Context(), w.Supplier("lantern"), w.Supplier("rival")
		buyer := knownCustomer(t, w, supplier, "buyer", w.Marketplace(supplier).MarketplaceID)
		key, rivalKey := organizationOf(t, buyer).Key, organizationOf(t, rival).Key
		rating, region := define(t, supplier, "rating", onCustomer, bySupplier), define(t, supplier, "region", onCustomer, mandatory)
		save := func(user *souktest.User, values ...*gen.VOUda) error { return user.Account.SaveUdas(ctx, values) }
		read := func() []*gen.VOUda { return testenv.Must(supplier.Account.GetUdas(ctx, onCustomer, key))(t) }
		deleted := func(v *gen.VOUda) { v.UdaValue = nil }

		souktest.WantInvalid(t, save(buyer, value(nil, key, "")), gen.ReasonEnumRequired, "udaDefinition")
		souktest.WantInvalid(t, save(buyer, value(region, 0, "")), gen.ReasonEnumValueNotInRange, "targetObjectKey")
		souktest.WantInvalid(t, save(buyer, value(region, key, strings.Repeat("x", 256))), gen.ReasonEnumLength, "udaValue")
		souktest.WantFault(t, save(buyer, value(with(region, func(d *gen.VOUdaDefinition) { d.Key = 404 }), key, "")), stale)
		souktest.WantFault(t, save(buyer, value(region, 404, "")), "ObjectNotFound.ORGANIZATION")
		souktest.WantFault(t, save(buyer, value(region, key, "north"), value(rating, key, "AAA")), denied)
		souktest.WantFault(t, save(buyer, value(with(rating, func(d *gen.VOUdaDefinition) { d.ConfigurationType = optional }), key, "AAA")), denied)
		souktest.WantFault(t, save(supplier, value(region, key, "south")), denied)
		souktest.WantFault(t, save(supplier, value(rating, rivalKey, "C")), denied)
		souktest.WantFault(t, save(w.Colleague(supplier, "clerk"), value(rating, key, "C")), denied)
		testenv.Equal(t, "the values after the faults", read(), nil)

		testenv.Check(t, save(supplier, value(rating, key, "B")))
		testenv.Check(t, save(w.Colleague(buyer, "member"), value(region, key, "")))
		stored := read()
		testenv.Equal(t, "the supplier's view", texts(stored), list("rating=B", "region="))
		testenv.Equal(t, "the customer's view", testenv.Must(buyer.Account.GetUdasForCustomer(ctx, onCustomer, key, supplier.OrganizationID))(t), stored[1:])
		souktest.WantFault(t, testenv.ErrorOf(rival.Account.GetUdas(ctx, onCustomer, key)), denied)
		souktest.WantFault(t, testenv.ErrorOf(rival.Account.GetUdasForCustomer(ctx, onCustomer, key, supplier.OrganizationID)), denied)
		souktest.WantFault(t, testenv.ErrorOf(supplier.Account.GetUdas(ctx, onSubscription, key)), "ObjectNotFound.SUBSCRIPTION")
		souktest.WantInvalid(t, testenv.ErrorOf(supplier.Account.GetUdas(ctx, "", key)), gen.ReasonEnumRequired, "targetType")

		souktest.WantFault(t, save(buyer, value(region, key, "again")), "NonUniqueBusinessKey.UDA")
		souktest.WantFault(t, save(buyer, with(stored[1], func(v *gen.VOUda) { v.Key = 404 })), "ObjectNotFound.UDA")
		souktest.WantFault(t, save(buyer, with(stored[1], deleted)), "MandatoryUdaMissing", "region")
		souktest.WantFault(t, save(buyer, with(stored[0], deleted)), denied)
		souktest.WantFault(t, save(rival, with(stored[1], func(v *gen.VOUda) { v.TargetObjectKey = rivalKey })), denied)
		testenv.Check(t, save(buyer, with(stored[1], func(v *gen.VOUda) { v.UdaValue = new("north") })))
		souktest.WantFault(t, save(buyer, stored[1]), stale)
		testenv.Check(t, save(supplier, with(stored[0], deleted), with(stored[0], deleted)))
		testenv.Equal(t, "the values in the end", texts(read()), list("region=north"))

		testenv.Check(t, supplier.Account.SaveUdaDefinitions(ctx, nil, list(region)))
		testenv.Equal(t, "the values of a deleted definition", read(), nil)
	})
}

func TestASubscriptionCarriesItsAttributesToTheApplication(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, shop := t.Context(), w.Shop("lantern")
		buyer, offered := shop.Buyer("buyer"), shop.Offer("notes", souktest.Free())
		region, centre := define(t, shop.Supplier, "region", onCustomer, optional), define(t, shop.Supplier, "centre", onSubscription, mandatory)
		plan := define(t, shop.Supplier, "plan", onSubscription, bySupplier)
		subscribe := func(values ...*gen.VOUda) (*gen.VOSubscription, error) {
			return buyer.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "notes"}, offered, nil, nil, nil, values)
		}
		souktest.WantFault(t, testenv.ErrorOf(subscribe(value(region, 0, "north"))), "MandatoryUdaMissing", "centre")
		souktest.WantFault(t, testenv.ErrorOf(subscribe(value(centre, 0, "42"), value(plan, 0, "gold"))), denied)
		souktest.WantFault(t, testenv.ErrorOf(subscribe(value(centre, 0, "42"), value(centre, 0, "43"))), "NonUniqueBusinessKey.UDA")

		sub := testenv.Must(subscribe(value(region, 0, "north"), value(centre, 0, "42")))(t)
		testenv.Equal(t, "the instance's attributes", shop.Application.Calls("createInstance")[0].Request.AttributeValue,
			list(&gen.ServiceAttribute{AttributeID: "centre", Value: "42"}, &gen.ServiceAttribute{AttributeID: "plan", Value: "no plan"}))
		testenv.Check(t, shop.Supplier.Account.SaveUdas(ctx, list(value(plan, sub.Key, "gold"))))
		testenv.Equal(t, "the subscription's values", texts(testenv.Must(shop.Supplier.Account.GetUdas(ctx, onSubscription, sub.Key))(t)), list("centre=42", "plan=gold"))
		testenv.Equal(t, "the customer's values", texts(testenv.Must(shop.Supplier.Account.GetUdas(ctx, onCustomer, organizationOf(t, buyer.User).Key))(t)), list("region=north"))
	})
}
