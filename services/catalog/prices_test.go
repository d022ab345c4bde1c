package catalog_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/internal/xmlwire"
	"github.com/souk-project/souk/services/lifecycle"
)

var euros = gen.MustDecimal

func step(limit int64, price string) *gen.VOSteppedPrice {
	return &gen.VOSteppedPrice{Limit: &limit, Price: euros(price)}
}

func (s *shop) pricedParameters() []*gen.VOParameter {
	return []*gen.VOParameter{s.Parameter("SHELVES", "2"), s.Parameter("REGION", "north"), s.Parameter("LABEL", "x"), fixed(s.Parameter("MIRROR", "true"))}
}

// fullPrices has every element, for a service with pricedParameters.
func (s *shop) fullPrices() *gen.VOPriceModel {
	clerk := func(price string) []*gen.VOPricedRole {
		return []*gen.VOPricedRole{{Role: s.Technical.RoleDefinitions[0], PricePerUser: euros(price)}}
	}
	region := s.Parameter("REGION", "").ParameterDefinition
	m := souktest.Monthly("10.50")
	m.OneTimeFee, m.FreePeriod, m.Description = euros("99"), 14, new("All in")
	m.SteppedPrices, m.RoleSpecificUserPrices = []*gen.VOSteppedPrice{step(100, "1"), step(10, "2")}, clerk("0.5")
	m.ConsideredEvents = []*gen.VOPricedEvent{
		{EventDefinition: s.Event("SCAN"), SteppedPrices: []*gen.VOSteppedPrice{{Price: euros("0.01")}, step(1000, "0.02")}},
		{EventDefinition: s.Event("USER_LOGIN_TO_SERVICE"), EventPrice: euros("0.10")},
	}
	m.SelectedParameters = []*gen.VOPricedParameter{
		{
			VOParameterDef: s.Parameter("SHELVES", "").ParameterDefinition, PricePerUser: euros("3"),
			SteppedPrices: []*gen.VOSteppedPrice{step(5, "4"), step(50, "3")}, RoleSpecificUserPrices: clerk("0.6"),
		},
		{VOParameterDef: region, PricedOptions: []*gen.VOPricedOption{
			{ParameterOptionKey: region.ParameterOptions[1].Key, PricePerSubscription: euros("7"), PricePerUser: euros("8"), RoleSpecificUserPrices: clerk("0.7")},
		}},
	}
	return m
}

// describePrices writes a model without its keys, a line for each priced thing.
func describePrices(m *gen.VOPriceModel) (lines []string) {
	add := func(name string, steps []*gen.VOSteppedPrice, roles []*gen.VOPricedRole, prices ...gen.Decimal) {
		words := []string{name}
		for _, price := range prices {
			words = append(words, xmlwire.FormatDecimal(price))
		}
		for _, s := range steps {
			limit := "rest"
			if s.Limit != nil {
				limit = fmt.Sprint(*s.Limit)
			}
			words = append(words, limit+":"+xmlwire.FormatDecimal(s.Price))
		}
		for _, r := range roles {
			words = append(words, r.Role.RoleID+":"+xmlwire.FormatDecimal(r.PricePerUser))
		}
		lines = append(lines, strings.Join(words, " "))
	}
	add(fmt.Sprintf("%s/%s/%s/%d", m.Type, m.Period, m.CurrencyISOCode, m.FreePeriod), m.SteppedPrices, m.RoleSpecificUserPrices, m.OneTimeFee, m.PricePerPeriod, m.PricePerUserAssignment)
	for _, e := range m.ConsideredEvents {
		add(e.EventDefinition.EventID, e.SteppedPrices, nil, e.EventPrice)
	}
	for _, p := range m.SelectedParameters {
		add(p.VOParameterDef.ParameterID, p.SteppedPrices, p.RoleSpecificUserPrices, p.PricePerSubscription, p.PricePerUser)
		for _, o := range p.PricedOptions {
			add(o.OptionID, nil, o.RoleSpecificUserPrices, o.PricePerSubscription, o.PricePerUser)
		}
	}
	return lines
}

func TestEveryPriceIsKeptWithItsScaleAndKey(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newShop(t, w)
		testenv.Equal(t, "the currencies", testenv.Must(s.catalog.GetSupportedCurrencies(t.Context()))(t), []string{"EUR"})
		draft := s.Draft("basic", s.fullPrices(), s.pricedParameters()...)
		save := func(m *gen.VOPriceModel) (*gen.VOServiceDetails, error) {
			return s.catalog.SavePriceModel(t.Context(), draft, m)
		}
		saved := draft.PriceModel
		testenv.Equal(t, "the prices", describePrices(saved), []string{
			"PRO_RATA/MONTH/EUR/14 99 10.50 0 10:2 rest:1 CLERK:0.5",
			"SCAN 0 1000:0.02 rest:0.01", "USER_LOGIN_TO_SERVICE 0.10",
			"SHELVES 0 3 5:4 rest:3 CLERK:0.6", "REGION 0 0", "south 7 8 CLERK:0.7",
		})
		testenv.Equal(t, "the priced parameter's key", saved.SelectedParameters[0].ParameterKey, draft.Parameters[0].Key)
		testenv.Equal(t, "the model after saving it unchanged", testenv.Must(save(saved))(t).PriceModel, saved)

		for name, change := range map[string]func(*gen.VOPriceModel){
			"an event without its key":     func(m *gen.VOPriceModel) { m.ConsideredEvents[0].Key = 0 },
			"a parameter without its key":  func(m *gen.VOPriceModel) { m.SelectedParameters[0].Key = 0 },
			"a role without its key":       func(m *gen.VOPriceModel) { m.RoleSpecificUserPrices[0].Key = 0 },
			"a step with a foreign key":    func(m *gen.VOPriceModel) { m.SteppedPrices[0].Key = m.Key },
			"an option with a foreign key": func(m *gen.VOPriceModel) { m.SelectedParameters[1].PricedOptions[0].Key = m.Key },
		} {
			m := s.details(draft.Key).PriceModel
			change(m)
			t.Run(name, func(t *testing.T) { souktest.WantFault(t, testenv.ErrorOf(save(m)), denied) })
		}
		souktest.WantFault(t, testenv.ErrorOf(save(souktest.Monthly("1"))), stale)

		saved.Type = gen.PriceModelTypeFreeOfCharge
		testenv.Equal(t, "the prices once free", describePrices(testenv.Must(save(saved))(t).PriceModel), []string{"FREE_OF_CHARGE///0 0 0 0"})
		souktest.WantFault(t, testenv.ErrorOf(save(saved)), stale)
		souktest.WantFault(t, testenv.ErrorOf(save(s.Activate(draft).PriceModel)), badState)
	})
}

func TestAPriceModelIsRefusedForEachBrokenRule(t *testing.T) {
	s := newShop(t, souktest.New(t))
	draft := s.create("basic", s.pricedParameters()...)
	type model = gen.VOPriceModel
	definition := func(id string) *gen.VOParameterDefinition { return s.Parameter(id, "").ParameterDefinition }
	for _, tt := range []struct {
		name, fault string
		change      func(*model)
	}{
		{"a negative fee", "Validation.POSITIVE_NUMBER", func(m *model) { m.OneTimeFee = euros("-1") }},
		{"a negative free period", "Validation.POSITIVE_NUMBER", func(m *model) { m.FreePeriod = -1 }},
		{"a negative option", "Validation.POSITIVE_NUMBER", func(m *model) { m.SelectedParameters[1].PricedOptions[0].PricePerUser = euros("-1") }},
		{"51 decimals", "Validation.SCALE_TO_LONG", func(m *model) { m.SteppedPrices[0].Price = euros("0." + strings.Repeat("1", 51)) }},
		{"no period", "Validation.REQUIRED", func(m *model) { m.Period = "" }},
		{"no currency", "Currency", func(m *model) { m.CurrencyISOCode = "" }},
		{"a currency that was not added", "Currency", func(m *model) { m.CurrencyISOCode = "JPY" }},
		{"an unknown event", denied, func(m *model) { m.ConsideredEvents[0].EventDefinition = &gen.VOEventDefinition{Key: 7} }},
		{"an event twice", denied, func(m *model) { m.ConsideredEvents[0] = m.ConsideredEvents[1] }},
		{"a parameter that the service lacks", denied, func(m *model) { m.SelectedParameters[0].VOParameterDef = definition("NAMED_USER") }},
		{"a fixed parameter", denied, func(m *model) { m.SelectedParameters[0].VOParameterDef = definition("MIRROR") }},
		{"a parameter twice", denied, func(m *model) { m.SelectedParameters[0] = m.SelectedParameters[1] }},
		{"an unknown option", denied, func(m *model) { m.SelectedParameters[1].PricedOptions[0].ParameterOptionKey = 7 }},
		{"no definition", "Validation.PRICED_PARAM_WRONG_BASE", func(m *model) { m.SelectedParameters[0].VOParameterDef = nil }},
		{"a string", "Validation.PRICED_PARAM_WRONG_BASE", func(m *model) { m.SelectedParameters[0].VOParameterDef = definition("LABEL") }},
		{"no role", "Validation.REQUIRED", func(m *model) { m.RoleSpecificUserPrices[0].Role = nil }},
		{"a role without a key", "Validation.INVALID_REFERENCE", func(m *model) { m.RoleSpecificUserPrices[0].Role = &gen.VORoleDefinition{RoleID: "CLERK"} }},
		{"a role twice", "Validation.DUPLICATE_VALUE", func(m *model) {
			m.RoleSpecificUserPrices = append(m.RoleSpecificUserPrices, m.RoleSpecificUserPrices...)
		}},
		{"an unknown role", denied, func(m *model) { m.RoleSpecificUserPrices[0].Role = &gen.VORoleDefinition{Key: 7} }},
		{"user steps and a price", "Validation.STEPPED_USER_PRICING", func(m *model) { m.PricePerUserAssignment = euros("1") }},
		{"event steps and a price", "Validation.STEPPED_EVENT_PRICING", func(m *model) { m.ConsideredEvents[0].EventPrice = euros("1") }},
		{"parameter steps and a price", "Validation.STEPPED_PARAMETER_PRICING", func(m *model) { m.SelectedParameters[0].PricePerSubscription = euros("1") }},
		{"steps on an enumeration", "Validation.STEPPED_PRICING", func(m *model) { m.SelectedParameters[1].SteppedPrices = m.SteppedPrices }},
		{"a limit out of bounds", "Validation.VALUE_NOT_IN_RANGE", func(m *model) { m.SelectedParameters[0].SteppedPrices[1] = step(51, "1") }},
		{"a limit of zero", "Validation.POSITIVE_NUMBER", func(m *model) { m.SteppedPrices[0] = step(0, "1") }},
		{"a limit twice", "Validation.STEPPED_PRICING_DUPLICATE_LIMIT", func(m *model) { m.SteppedPrices[0] = step(10, "1") }},
	} {
		m := s.fullPrices()
		tt.change(m)
		t.Run(tt.name, func(t *testing.T) {
			souktest.WantFault(t, testenv.ErrorOf(s.catalog.SavePriceModel(t.Context(), draft, m)), tt.fault)
		})
	}
	save := func(draft *gen.VOServiceDetails, change func(*model)) error {
		m := souktest.Monthly("1")
		m.Key = draft.PriceModel.Key
		change(m)
		return testenv.ErrorOf(s.catalog.SavePriceModel(t.Context(), draft, m))
	}
	souktest.WantSystemFault(t, save(draft, func(m *model) { m.CurrencyISOCode = "EURO" }), "ISO 4217")
	login := s.Event("USER_LOGIN_TO_SERVICE")
	s.switchTo("direct", direct...)
	draft = s.create("direct")
	souktest.WantFault(t, save(draft, func(m *model) { m.PricePerUserAssignment = euros("1") }), "Validation.DIRECT_ACCESS_USER_PRICE")
	souktest.WantFault(t, save(draft, func(m *model) { m.ConsideredEvents = []*gen.VOPricedEvent{{EventDefinition: login}} }), denied)
	s.switchTo("link", external...)
	souktest.WantFault(t, save(s.create("link"), func(*model) {}), "Validation.EXTERNAL_SERVICE_MUST_BE_FREE_OF_CHARGE")
}

func TestACustomerCopyReplacesItsTemplateEvenWhileInactive(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, ctx := newShop(t, w), t.Context()
		buyer, customer := s.customer("buyer")
		stranger := s.Buyer("stranger")
		template := s.Activate(s.Draft("basic", s.fullPrices(), s.pricedParameters()...))
		edited := s.details(template.Key)
		edited.PriceModel.PricePerPeriod = euros("8")
		price := func(service *gen.VOServiceDetails, customer *gen.VOOrganization) (*gen.VOServiceDetails, error) {
			return s.catalog.SavePriceModelForCustomer(ctx, service, service.PriceModel, customer)
		}
		souktest.WantFault(t, testenv.ErrorOf(price(edited, s.organizationOf(stranger.User))), denied)
		testenv.Equal(t, "the copy before it is made", testenv.Must(s.catalog.GetServiceForCustomer(ctx, customer, template))(t), nil)

		copied := testenv.Must(price(edited, customer))(t)
		testenv.Equal(t, "the copy's prices", describePrices(copied.PriceModel), describePrices(edited.PriceModel))
		testenv.Equal(t, "the template", s.current(template.Key), template)
		souktest.WantFault(t, testenv.ErrorOf(price(edited, customer)), "ServiceOperation.CUSTOMER_COPY_ALREADY_EXISTS")
		souktest.WantFault(t, testenv.ErrorOf(price(copied, s.organizationOf(s.Supplier))), denied)
		testenv.Equal(t, "the copy saved again", testenv.Must(price(copied, customer))(t), copied)
		testenv.Equal(t, "the copy read again", testenv.Must(s.catalog.GetServiceForCustomer(ctx, customer, template))(t), copied)
		testenv.Equal(t, "the customer's copies", keysOf(testenv.Must(s.catalog.GetServicesForCustomer(ctx, customer))(t)), []int64{copied.Key})
		testenv.Equal(t, "all copies", testenv.Must(s.catalog.GetAllCustomerSpecificServices(ctx))(t), []*gen.VOCustomerService{
			{VOService: copied.VOService, OrganizationKey: &customer.Key, OrganizationID: customer.OrganizationID, OrganizationName: "buyer"},
		})
		testenv.Equal(t, "the offer while the copy is inactive", s.offeredTo(buyer.User), nil)

		s.Activate(copied)
		souktest.WantFault(t, testenv.ErrorOf(price(copied, customer)), badState)
		testenv.Equal(t, "the customer's offer", s.offeredTo(buyer.User), []int64{copied.Key})
		testenv.Equal(t, "another's offer", s.offeredTo(stranger.User), []int64{template.Key})
		testenv.Equal(t, "the customer's entry", testenv.Must(buyer.Catalog.GetServiceForMarketplace(ctx, template.Key, s.Marketplace.MarketplaceID, "en"))(t).Key, copied.Key)
		souktest.WantFault(t, testenv.ErrorOf(stranger.Catalog.GetServiceForMarketplace(ctx, copied.Key, s.Marketplace.MarketplaceID, "en")), denied)

		testenv.Check(t, s.catalog.DeleteService(ctx, s.deactivate(copied.Key)))
		testenv.Equal(t, "the offer once the copy is deleted", s.offeredTo(buyer.User), []int64{template.Key})
	})
}

func TestARunningSubscriptionCanChangeItsAmountsButNotItsTerms(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, ctx := newShop(t, w), t.Context()
		prices := souktest.Monthly("30")
		prices.OneTimeFee, prices.License = euros("5"), new("Agreed terms")
		w.SetClock("2027-04-01T00:00:00Z")
		buyer, template := s.Buyer("buyer"), s.Offer("basic", prices)
		buyer.Subscribe("files", template)
		customer := s.organizationOf(buyer.User)
		reprice := func(change func(*gen.VOPriceModel)) (*gen.VOServiceDetails, error) {
			subscribed := testenv.Must(s.catalog.GetServiceForSubscription(ctx, customer, "files"))(t)
			change(subscribed.PriceModel)
			return s.catalog.SavePriceModelForSubscription(ctx, subscribed, subscribed.PriceModel)
		}
		refused := func(want string, change func(*gen.VOPriceModel)) {
			t.Helper()
			souktest.WantFault(t, testenv.ErrorOf(reprice(change)), want)
		}
		refused("PriceModel.UNMODIFIABLE_TYPE", func(m *gen.VOPriceModel) { m.Type = gen.PriceModelTypePerUnit })
		refused("PriceModel.UNMODIFIABLE_CURRENCY", func(m *gen.VOPriceModel) { m.CurrencyISOCode = "USD" })
		refused("PriceModel.UNMODIFIABLE_TIMEUNIT", func(m *gen.VOPriceModel) { m.Period = gen.PricingPeriodDay })
		refused(denied, func(m *gen.VOPriceModel) { m.FreePeriod = 1 })
		refused(denied, func(m *gen.VOPriceModel) { m.OneTimeFee = euros("6") })
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.SavePriceModelForSubscription(ctx, s.details(template.Key), template.PriceModel)), denied)
		testenv.Equal(t, "the copy of an unknown subscription", testenv.Must(s.catalog.GetServiceForSubscription(ctx, customer, "none"))(t), nil)

		w.SetClock("2027-04-11T00:00:00Z")
		repriced := testenv.Must(reprice(func(m *gen.VOPriceModel) {
			m.PricePerPeriod, m.OneTimeFee, m.License = euros("60"), euros("0"), new("Other")
		}))(t)
		testenv.Equal(t, "the prices", describePrices(repriced.PriceModel), []string{"PRO_RATA/MONTH/EUR/0 5 60 0"})
		testenv.Equal(t, "the license", *repriced.PriceModel.License, "Agreed terms")
		testenv.Equal(t, "the template", s.current(template.Key), template)

		w.SetClock("2027-05-10T00:00:00Z")
		bill := testenv.Must(s.Supplier.Billing.GetCustomerBillingData(ctx, nil, nil, []string{customer.OrganizationID}))(t)
		testenv.Contains(t, string(bill), `grossAmount="65.00"`) // The fee, and the month at the price that it ended with.

		testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error {
			contact, err := tx.BillingContact(buyer.Contact.Key)
			if err != nil {
				return err
			}
			return lifecycle.DropBillingContact(w.Env, tx, contact)
		}))
		refused("PaymentInformation", func(*gen.VOPriceModel) {})
		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "files"))(t)
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.SavePriceModelForSubscription(ctx, repriced, repriced.PriceModel)), "SubscriptionState.SUBSCRIPTION_STATE_CHANGED")
	})
}

func TestUpgradePathsLinkOnlyLikeServices(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, ctx := newShop(t, w), t.Context()
		testenv.Check(t, w.Operator.Platform.AddCurrency(ctx, "USD"))
		inDollars := souktest.Monthly("1")
		inDollars.CurrencyISOCode = "USD"
		basic, plus, free := s.Draft("basic", souktest.Monthly("1")), s.Draft("plus", souktest.Monthly("2")), s.Draft("free", souktest.Free())
		link := func(targets ...*gen.VOServiceDetails) error {
			var sent []*gen.VOService
			for _, target := range targets {
				sent = append(sent, &target.VOService)
			}
			return s.catalog.SetCompatibleServices(ctx, s.current(basic.Key), sent)
		}
		targets := func(key int64) []int64 {
			return keysOf(testenv.Must(s.catalog.GetCompatibleServices(ctx, s.current(key)))(t))
		}
		linked := func(key int64) bool { return testenv.Must(s.catalog.IsPartOfUpgradePath(ctx, s.current(key)))(t) }

		unpublished, copied := s.create("unpublished"), s.priceFor(s.organizationOf(s.Supplier), basic.Key, "1")
		souktest.WantFault(t, link(s.Draft("abroad", inDollars)), "ServiceCompatibility.CURRENCY")
		souktest.WantFault(t, link(unpublished), "ServiceCompatibility.MARKETPLACE")
		souktest.WantSystemFault(t, link(copied), "copy")
		s.switchTo("second")
		souktest.WantFault(t, link(s.Draft("foreign", souktest.Free())), "ServiceCompatibility.TECH_SERVICE")

		testenv.Check(t, link(free))
		testenv.Check(t, link(plus, plus))
		testenv.Equal(t, "the targets of the source, its copy and its target", [][]int64{targets(basic.Key), targets(copied.Key), targets(plus.Key)}, [][]int64{{plus.Key}, {plus.Key}, {}})
		testenv.Equal(t, "which are linked", []bool{linked(basic.Key), linked(plus.Key), linked(free.Key)}, []bool{true, true, false})
		testenv.Equal(t, "the candidates", testenv.Must(s.catalog.GetPotentialCompatibleServices(ctx, &basic.VOService))(t),
			[]*gen.VOCompatibleService{{VOService: plus.VOService, Compatible: true}, {VOService: free.VOService}})
		testenv.Equal(t, "the candidates while unpublished", testenv.Must(s.catalog.GetPotentialCompatibleServices(ctx, &unpublished.VOService))(t), nil)

		for _, end := range []*gen.VOServiceDetails{basic, plus} {
			inDollars.Key = end.PriceModel.Key
			souktest.WantFault(t, testenv.ErrorOf(s.catalog.SavePriceModel(ctx, end, inDollars)), "PriceModel.UNMODIFIABLE_CURRENCY")
		}
		s.Activate(plus)
		souktest.WantFault(t, link(plus), stale)
		testenv.Check(t, s.catalog.DeleteService(ctx, s.deactivate(plus.Key)))
		testenv.Equal(t, "whether a deleted target counts", linked(basic.Key) || len(targets(basic.Key)) > 0, false)
		s.Activate(basic)
		souktest.WantFault(t, link(), badState)
	})
}
