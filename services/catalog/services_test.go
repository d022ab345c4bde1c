package catalog_test

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
)

func square(t *testing.T, side int) *gen.VOImageResource {
	t.Helper()
	var encoded bytes.Buffer
	testenv.Check(t, png.Encode(&encoded, image.NewGray(image.Rect(0, 0, side, side))))
	return &gen.VOImageResource{Buffer: encoded.Bytes(), ContentType: "image/png", ImageType: gen.ImageTypeServiceImage}
}

func TestANewServiceIsInactiveAndHasOnlyThePlaceholderPrices(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	s := newShop(t, w)
	sent := &gen.VOService{
		ServiceID: "basic", Name: new("Basic"), Description: new("For beginners"), PriceModel: souktest.Monthly("5"),
		Parameters: []*gen.VOParameter{s.Parameter("SHELVES", ""), fixed(s.Parameter("MIRROR", "TRUE")), fixed(s.Parameter("REGION", ""))},
	}
	created := testenv.Must(s.catalog.CreateService(t.Context(), s.Technical, sent, nil))(t)
	testenv.Equal(t, "the service", fmt.Sprint(created.Status, " ", created.OfferingType, " ", created.TechnicalID, " ", created.Tags), "INACTIVE DIRECT archive [storage]")
	testenv.Equal(t, "the values", valuesOf(&created.VOService), []string{"SHELVES=", "MIRROR=TRUE"})
	prices := created.PriceModel
	testenv.Equal(t, "the prices", fmt.Sprint(prices.Key, " ", prices.Type, " ", *prices.License), "0 FREE_OF_CHARGE Terms")
	testenv.Equal(t, "the service read again", s.details(created.Key), created)
	texts := testenv.Must(s.catalog.GetServiceLocalization(t.Context(), &created.VOService))(t)
	testenv.Equal(t, "the descriptions", textsOf(texts.Descriptions), []string{"de:Bewahrt Dokumente auf", "en:For beginners"})

	souktest.WantFault(t, testenv.ErrorOf(s.tryCreate("basic")), "NonUniqueBusinessKey.SERVICE", "basic")
	souktest.WantInvalid(t, testenv.ErrorOf(s.tryCreate(" basic")), gen.ReasonEnumIDChar, "serviceId")
	sent.ServiceID, sent.ConfiguratorURL = "other", "nowhere"
	souktest.WantInvalid(t, testenv.ErrorOf(s.catalog.CreateService(t.Context(), s.Technical, sent, nil)), gen.ReasonEnumURL, "configuratorUrl")
	souktest.WantFault(t, testenv.ErrorOf(w.Supplier("other").Catalog.CreateService(t.Context(), s.Technical, sent, nil)), denied)
	s.Technical.RoleDefinitions = nil
	souktest.WantFault(t, testenv.ErrorOf(s.tryCreate("incomplete")), stale)

	named := s.Parameter("NAMED_USER", "3")
	s.switchTo("direct", direct...)
	testenv.Equal(t, "the user limit without users", s.create("direct", named).Parameters, nil)
	s.switchTo("link", external...)
	testenv.Equal(t, "whether an external service has prices of its own", s.create("link").PriceModel.Key != 0, true)
}

func TestParameterValuesMustFitTheirDefinitions(t *testing.T) {
	s := newShop(t, souktest.New(t))
	for _, tt := range []struct {
		parameter *gen.VOParameter
		reason    gen.ReasonEnum
	}{
		{s.Parameter("MIRROR", "yes"), gen.ReasonEnumBoolean},
		{s.Parameter("SHELVES", "1.5"), gen.ReasonEnumInteger},
		{s.Parameter("SHELVES", "2147483648"), gen.ReasonEnumInteger},
		{s.Parameter("SHELVES", "51"), gen.ReasonEnumValueNotInRange},
		{fixed(s.Parameter("SHELVES", "")), gen.ReasonEnumInteger},
		{s.Parameter("NAMED_USER", "many"), gen.ReasonEnumLong},
		{s.Parameter("NAMED_USER", "0"), gen.ReasonEnumValueNotInRange},
		{s.Parameter("REGION", "North"), gen.ReasonEnumEnumeration},
		{fixed(s.Parameter("LABEL", " ")), gen.ReasonEnumRequired},
		{s.Parameter("PERIOD", "-86400000"), gen.ReasonEnumPositiveNumber},
		{s.Parameter("PERIOD", "3600000"), gen.ReasonEnumDuration},
	} {
		souktest.WantInvalid(t, testenv.ErrorOf(s.tryCreate("basic", tt.parameter)), tt.reason, tt.parameter.ParameterDefinition.ParameterID)
	}
	withDefinition := func(d *gen.VOParameterDefinition) error {
		return testenv.ErrorOf(s.tryCreate("basic", &gen.VOParameter{ParameterDefinition: d, Value: "1"}))
	}
	souktest.WantInvalid(t, withDefinition(nil), gen.ReasonEnumRequired, "parameterDefinition")
	souktest.WantInvalid(t, withDefinition(&gen.VOParameterDefinition{Key: offer.NamedUsersKey}), gen.ReasonEnumRequired, "modificationType")
	souktest.WantFault(t, withDefinition(&gen.VOParameterDefinition{Key: 7, ModificationType: gen.ParameterModificationTypeStandard}), "ObjectNotFound.PARAMETER_DEFINITION")
	souktest.WantFault(t, withDefinition(s.provided().ParameterDefinitions[8]), denied)
	souktest.WantFault(t, testenv.ErrorOf(s.tryCreate("basic", s.Parameter("PIN", "1"), s.Parameter("PIN", "2"))), "Validation.DUPLICATE_VALUE")
	foreign := s.Parameter("SHELVES", "1")
	s.switchTo("second")
	souktest.WantFault(t, withDefinition(foreign.ParameterDefinition), denied)
}

func TestOnlyItsOwnerSeesAPassword(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newShop(t, w)
		buyer, draft := s.Buyer("buyer"), s.Draft("basic", souktest.Free(), s.Parameter("PIN", "seller-pin"))
		draft.Parameters[0].Value = offer.Mask
		kept := testenv.Must(s.catalog.UpdateService(t.Context(), draft, nil))(t)
		testenv.Equal(t, "the supplier's view after sending the mask", valuesOf(s.Activate(kept)), []string{"PIN=seller-pin"})
		stored := testenv.Must(store.View(t.Context(), w.Env.DB, func(tx *store.Tx) (*store.Service, error) { return tx.Service(draft.Key) }))(t)
		testenv.Equal(t, "whether the store holds the value", strings.Contains(stored.Parameters[0].Value, "seller-pin"), false)

		offered := testenv.Must(buyer.Catalog.GetServicesForMarketplace(t.Context(), s.Marketplace.MarketplaceID))(t)[0]
		testenv.Equal(t, "the customer's view", valuesOf(offered), []string{"PIN=" + offer.Mask})
		testenv.Equal(t, "the customer's view of the default", offered.Parameters[0].ParameterDefinition.DefaultValue, offer.Mask)

		buyer.Subscribe("preset", offered)
		offered.Parameters[0].Value = "buyer-pin"
		buyer.Subscribe("own", offered)
		for id, want := range map[string]string{"preset": offer.Mask, "own": "buyer-pin"} {
			subscribed := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(t.Context(), id))(t).SubscribedService
			testenv.Equal(t, "the customer's view of "+id, valuesOf(subscribed), []string{"PIN=" + want})
			testenv.Equal(t, "the supplier's view of "+id, valuesOf(s.current(subscribed.Key)), []string{"PIN=" + offer.Mask})
		}
	})
}

func TestAnUpdateReachesCustomerCopiesAndDropsOrphanedPrices(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newShop(t, w)
		_, customer := s.customer("buyer")
		prices := souktest.Monthly("10")
		parameters := []*gen.VOParameter{s.Parameter("SHELVES", "2"), s.Parameter("MIRROR", "true"), s.Parameter("NAMED_USER", "3")}
		for _, p := range parameters {
			prices.SelectedParameters = append(prices.SelectedParameters, &gen.VOPricedParameter{VOParameterDef: p.ParameterDefinition, PricePerSubscription: euros("1")})
		}
		template := s.Draft("basic", prices, parameters...)
		copied := testenv.Must(s.catalog.SavePriceModelForCustomer(t.Context(), template, template.PriceModel, customer))(t)

		template.ServiceID, template.Name, template.ShortDescription = "starter", nil, new("Short")
		template.Parameters[0].Value = "9"
		template.Parameters = []*gen.VOParameter{template.Parameters[0], fixed(template.Parameters[1]), s.Parameter("REGION", "south")}
		update := func() error { return testenv.ErrorOf(s.catalog.UpdateService(t.Context(), template, nil)) }
		s.Activate(copied)
		souktest.WantFault(t, update(), badState)
		s.deactivate(copied.Key)
		testenv.Check(t, update())

		for _, before := range []*gen.VOServiceDetails{template, copied} {
			after := s.current(before.Key)
			testenv.Equal(t, "the ID and texts", []string{after.ServiceID, *after.Name, *after.ShortDescription}, []string{"starter", "basic", "Short"})
			testenv.Equal(t, "the values", valuesOf(after), []string{"SHELVES=9", "MIRROR=true", "REGION=south"})
			testenv.Equal(t, "the first parameter's key and version", fmt.Sprint(after.Parameters[0].Key, after.Parameters[0].Version), fmt.Sprint(before.Parameters[0].Key, 1))
			testenv.Equal(t, "the priced parameters", after.PriceModel.SelectedParameters, before.PriceModel.SelectedParameters[:1])
		}
		souktest.WantFault(t, update(), stale)
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.UpdateService(t.Context(), s.details(copied.Key), nil)), denied)
		template = s.create("other")
		template.ServiceID = "starter"
		souktest.WantFault(t, update(), "NonUniqueBusinessKey.SERVICE")
	})
}

func TestAnOldClientKeepsWhatItCannotSee(t *testing.T) {
	w := souktest.New(t)
	s := newShop(t, w)
	sent := &gen.VOService{
		ServiceID: "basic", CustomTabURL: "https://archive.example/tab", CustomTabName: new("Usage"), Parameters: []*gen.VOParameter{s.Parameter("PIN", "1234")},
	}
	created := testenv.Must(s.catalog.CreateService(t.Context(), s.Technical, sent, nil))(t)

	// A User's own clients would hold these answers to the schema of v1.9.
	old := gen.NewServiceProvisioningServiceClient(&gen.HTTPTransport{
		Server: w.URL, User: fmt.Sprint(s.Supplier.Key), Password: s.Supplier.Password, Version: "v1.8", Client: w.HTTP,
	})
	seen := testenv.Must(old.GetServiceDetails(t.Context(), &created.VOService))(t)
	testenv.Equal(t, "the tab as v1.8 sees it", seen.CustomTabURL, "")
	testenv.Must(old.UpdateService(t.Context(), seen, nil))(t)
	texts := testenv.Must(old.GetServiceLocalization(t.Context(), &seen.VOService))(t)
	testenv.Check(t, old.SaveServiceLocalization(t.Context(), &seen.VOService, texts))

	after := s.current(created.Key)
	testenv.Equal(t, "the tab", []string{after.CustomTabURL, *after.CustomTabName}, []string{sent.CustomTabURL, "Usage"})
	testenv.Equal(t, "the parameters", after.Parameters, created.Parameters)
}

func TestAnImageStaysUntilItIsReplacedOrEmptied(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newShop(t, w)
		create := func(logo *gen.VOImageResource) (*gen.VOServiceDetails, error) {
			return s.catalog.CreateService(t.Context(), s.Technical, &gen.VOService{ServiceID: "basic"}, logo)
		}
		souktest.WantFault(t, testenv.ErrorOf(create(square(t, 79))), "Validation.IMAGE_SIZE_TOO_SMALL")
		souktest.WantFault(t, testenv.ErrorOf(create(square(t, 81))), "Validation.IMAGE_SIZE_TOO_BIG")
		souktest.WantFault(t, testenv.ErrorOf(create(&gen.VOImageResource{Buffer: []byte("text"), ContentType: "image/png"})), "Validation.IMAGE_TYPE")

		logo := square(t, 80)
		created := testenv.Must(s.catalog.UpdateService(t.Context(), testenv.Must(create(logo))(t), nil))(t)
		copied := testenv.Must(s.catalog.CopyService(t.Context(), &created.VOService, "twin"))(t)
		anyone := w.Operator.Catalog
		testenv.Equal(t, "whether an image is defined", created.ImageDefined, true)
		testenv.Equal(t, "the image by ID", testenv.Must(anyone.LoadImageForSupplier(t.Context(), "basic", s.Supplier.OrganizationID))(t), logo)

		testenv.Must(s.catalog.UpdateService(t.Context(), created, &gen.VOImageResource{}))(t)
		for key, want := range map[int64]*gen.VOImageResource{created.Key: nil, copied.Key: logo, 7: nil} {
			testenv.Equal(t, fmt.Sprint("the image of ", key), testenv.Must(anyone.LoadImage(t.Context(), key))(t), want)
		}
		testenv.Equal(t, "the image of an unknown ID", testenv.Must(anyone.LoadImageForSupplier(t.Context(), "none", s.Supplier.OrganizationID))(t), nil)
		souktest.WantFault(t, testenv.ErrorOf(anyone.LoadImageForSupplier(t.Context(), "basic", "nobody")), "ObjectNotFound.ORGANIZATION")
	})
}

func TestACopyIsAnIndependentInactiveService(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	s := newShop(t, w)
	draft := s.Draft("basic", s.fullPrices(), s.pricedParameters()...)
	testenv.Check(t, s.catalog.SetCompatibleServices(t.Context(), &draft.VOService, []*gen.VOService{&s.Draft("plus", souktest.Free()).VOService}))
	source := s.Activate(draft)
	souktest.WantFault(t, testenv.ErrorOf(s.catalog.CopyService(t.Context(), &draft.VOService, "twin")), stale)
	souktest.WantFault(t, testenv.ErrorOf(s.catalog.CopyService(t.Context(), source, "plus")), "NonUniqueBusinessKey.SERVICE")

	twin := testenv.Must(s.catalog.CopyService(t.Context(), source, "twin"))(t)
	testenv.Equal(t, "the copy", fmt.Sprint(twin.ServiceID, " ", *twin.Name, " ", twin.Status), "twin basic INACTIVE")
	testenv.Equal(t, "its values", valuesOf(&twin.VOService), valuesOf(source))
	testenv.Equal(t, "its prices", describePrices(twin.PriceModel), describePrices(source.PriceModel))
	testenv.Equal(t, "whether keys are shared", twin.PriceModel.Key == source.PriceModel.Key || twin.Parameters[0].Key == source.Parameters[0].Key, false)
	testenv.Equal(t, "whether it has upgrade paths", testenv.Must(s.catalog.IsPartOfUpgradePath(t.Context(), &twin.VOService))(t), false)
	s.Buyer("buyer").Subscribe("paid by invoice", s.Activate(twin))
}

func TestDeletionFreesTheIDAndLeavesSubscriptionsRunning(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newShop(t, w)
		buyer, broker, template := s.Buyer("buyer"), w.Broker("broker"), s.Offer("basic", souktest.Free())
		buyer.Subscribe("files", template)
		subscribed := func() *gen.VOService {
			return testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(t.Context(), "files"))(t).SubscribedService
		}
		s.Resell(broker, "basic")
		copied := s.Activate(s.priceFor(s.organizationOf(buyer.User), template.Key, "5"))
		remove := func(key int64) error { return s.catalog.DeleteService(t.Context(), s.current(key)) }
		allowed := func() bool {
			return testenv.Must(s.catalog.StatusAllowsDeletion(t.Context(), s.current(template.Key)))(t)
		}

		souktest.WantFault(t, remove(subscribed().Key), "ServiceOperation.DELETION_FAILED_USED_BY_SUB")
		souktest.WantFault(t, remove(template.Key), badState)
		s.deactivate(template.Key)
		souktest.WantFault(t, s.catalog.DeleteService(t.Context(), template), stale)
		souktest.WantFault(t, remove(template.Key), badState)
		testenv.Equal(t, "the verdict with an active customer copy", allowed(), false)
		s.deactivate(copied.Key)
		testenv.Equal(t, "the verdict with only a partner copy", allowed(), true)
		souktest.WantFault(t, remove(template.Key), "ServiceOperation.DELETION_FAILED_EXISTING_RESALE_PERMISSION")
		testenv.Check(t, s.Supplier.Resale().RevokeResalePermission(t.Context(), "basic", broker.OrganizationID))

		testenv.Check(t, remove(template.Key))
		testenv.Equal(t, "the deleted service", s.details(template.Key), nil)
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.GetServiceDetails(t.Context(), copied)), "ObjectNotFound.SERVICE")
		testenv.Equal(t, "the subscribed service", subscribed().ServiceID+" "+*subscribed().Name, "basic basic")
		successor := s.create("basic")
		testenv.Equal(t, "the supplied services", keysOf(testenv.Must(s.catalog.GetSuppliedServices(t.Context()))(t)), []int64{successor.Key})
	})
}

func TestAnotherSupplierCanTouchNothing(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, ctx := newShop(t, w), t.Context()
		buyer, offered := s.Buyer("buyer"), s.Offer("basic", souktest.Monthly("10"))
		buyer.Subscribe("files", offered)
		customer, details := s.organizationOf(buyer.User), s.details(offered.Key)
		subscribed := testenv.Must(s.catalog.GetServiceForSubscription(ctx, customer, "files"))(t)
		rival := w.Supplier("rival")
		w.Marketplace(rival)
		c := rival.Catalog
		for operation, err := range map[string]error{
			"activateService":                testenv.ErrorOf(c.ActivateService(ctx, offered)),
			"copyService":                    testenv.ErrorOf(c.CopyService(ctx, offered, "mine")),
			"deactivateService":              testenv.ErrorOf(c.DeactivateService(ctx, offered)),
			"deleteService":                  c.DeleteService(ctx, offered),
			"getCompatibleServices":          testenv.ErrorOf(c.GetCompatibleServices(ctx, offered)),
			"getPotentialCompatibleServices": testenv.ErrorOf(c.GetPotentialCompatibleServices(ctx, offered)),
			"getPriceModelLicenseTemplate":   testenv.ErrorOf(c.GetPriceModelLicenseTemplateLocalization(ctx, details)),
			"getPriceModelLocalization":      testenv.ErrorOf(c.GetPriceModelLocalization(ctx, offered.PriceModel)),
			"getServiceDetails":              testenv.ErrorOf(c.GetServiceDetails(ctx, offered)),
			"getServiceForCustomer":          testenv.ErrorOf(c.GetServiceForCustomer(ctx, customer, offered)),
			"getServiceForSubscription":      testenv.ErrorOf(c.GetServiceForSubscription(ctx, customer, "files")),
			"getServiceLocalization":         testenv.ErrorOf(c.GetServiceLocalization(ctx, offered)),
			"getServicesForCustomer":         testenv.ErrorOf(c.GetServicesForCustomer(ctx, customer)),
			"isPartOfUpgradePath":            testenv.ErrorOf(c.IsPartOfUpgradePath(ctx, offered)),
			"resumeService":                  testenv.ErrorOf(c.ResumeService(ctx, offered)),
			"savePriceModel":                 testenv.ErrorOf(c.SavePriceModel(ctx, details, offered.PriceModel)),
			"savePriceModelForCustomer":      testenv.ErrorOf(c.SavePriceModelForCustomer(ctx, details, offered.PriceModel, s.organizationOf(rival))),
			"savePriceModelForSubscription":  testenv.ErrorOf(c.SavePriceModelForSubscription(ctx, subscribed, subscribed.PriceModel)),
			"savePriceModelLocalization":     c.SavePriceModelLocalization(ctx, offered.PriceModel, &gen.VOPriceModelLocalization{}),
			"saveServiceLocalization":        c.SaveServiceLocalization(ctx, offered, &gen.VOServiceLocalization{}),
			"setActivationStates":            testenv.ErrorOf(c.SetActivationStates(ctx, []*gen.VOServiceActivation{{Service: offered}})),
			"setCompatibleServices":          c.SetCompatibleServices(ctx, offered, nil),
			"statusAllowsDeletion":           testenv.ErrorOf(c.StatusAllowsDeletion(ctx, offered)),
			"suspendService":                 testenv.ErrorOf(c.SuspendService(ctx, offered, "rivalry")),
			"updateService":                  testenv.ErrorOf(c.UpdateService(ctx, details, nil)),
		} {
			t.Run(operation, func(t *testing.T) { souktest.WantFault(t, err, denied) })
		}
		testenv.Equal(t, "the service afterwards", s.details(offered.Key), details)
		testenv.Equal(t, "the rival's services", testenv.Must(c.GetSuppliedServices(ctx))(t), nil)
		testenv.Equal(t, "the rival's technical services", testenv.Must(c.GetTechnicalServices(ctx, asSupplier))(t), nil)

		sellers := []string{s.Supplier.OrganizationID, "unknown"}
		testenv.Equal(t, "the provider's instances", testenv.Must(s.catalog.GetInstanceIDsForSellers(ctx, sellers))(t), []string{"instance-1"})
		testenv.Equal(t, "its instances of another seller", testenv.Must(s.catalog.GetInstanceIDsForSellers(ctx, []string{rival.OrganizationID}))(t), nil)
		testenv.Equal(t, "the rival's instances", testenv.Must(c.GetInstanceIDsForSellers(ctx, sellers))(t), nil)
		souktest.WantMissingRole(t, testenv.ErrorOf(w.Colleague(s.Supplier, "clerk", auth.Admin).Catalog.GetSuppliedServices(ctx)))
	})
}
