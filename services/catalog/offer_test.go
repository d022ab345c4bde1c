package catalog_test

import (
	"context"
	"fmt"
	"strconv"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func TestActivationNeedsPricesAMarketplaceAndALiveApplication(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, ctx := newShop(t, w), t.Context()
		activate := func(key int64) error {
			return testenv.ErrorOf(s.catalog.ActivateService(ctx, &gen.VOService{Key: key}))
		}
		bare := s.create("bare")
		souktest.WantFault(t, activate(bare.Key), "ServiceOperation.MISSING_PRICE_MODEL")
		testenv.Must(s.catalog.SavePriceModel(ctx, bare, souktest.Free()))(t)
		souktest.WantFault(t, activate(bare.Key), "ServiceNotPublished")
		souktest.WantFault(t, activate(7), "ObjectNotFound.SERVICE", "7")
		testenv.Equal(t, "the calls for services that are not ready", s.Application.Drain(), nil)

		draft := s.Draft("basic", souktest.Free())
		s.Application.Intercept(func(context.Context, souktest.Call) error { return &gen.Fault{Text: "closed"} })
		souktest.WantFault(t, activate(draft.Key), "TechnicalServiceNotAlive.SUPPLIER")
		// A write from inside the ping would wait forever if a transaction were open, and it must be noticed.
		doomed := s.Draft("doomed", souktest.Free())
		s.Application.Intercept(func(ctx context.Context, _ souktest.Call) error {
			return s.catalog.DeleteService(ctx, &doomed.VOService)
		})
		souktest.WantFault(t, activate(doomed.Key), badState)
		s.Application.Intercept(nil)
		s.Application.Drain()

		active := s.Activate(draft)
		testenv.Equal(t, "the calls", s.Application.Drain(), []string{"sendPing"})
		testenv.Equal(t, "the status", active.Status, gen.ServiceStatusActive)
		testenv.Equal(t, "the service activated again", s.Activate(draft), active)

		buyer := s.Buyer("buyer")
		buyer.Subscribe("files", active)
		subscribed := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "files"))(t).SubscribedService
		souktest.WantFault(t, activate(subscribed.Key), "ServiceOperation.STATE_CHANGE_FAILED_USED_BY_SUB")
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.DeactivateService(ctx, subscribed)), "ServiceOperation.STATE_CHANGE_FAILED_USED_BY_SUB")

		s.switchTo("link", external...)
		link := s.create("link")
		testenv.Must(s.Supplier.Marketplaces.PublishService(ctx, &link.VOService, []*gen.VOCatalogEntry{{Marketplace: s.Marketplace, VisibleInCatalog: true}}))(t)
		s.Application.Drain()
		s.Activate(link)
		testenv.Equal(t, "the calls for an external service", s.Application.Drain(), nil)
	})
}

func TestOneActiveServiceOfAnApplicationStaysVisible(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, ctx := newShop(t, w), t.Context()
		shown, hidden := s.Draft("shown", souktest.Free()), s.Draft("hidden", souktest.Free())
		entry := func(service *gen.VOServiceDetails, active, visible bool) *gen.VOServiceActivation {
			return &gen.VOServiceActivation{
				Service: &service.VOService, Active: active, CatalogEntries: []*gen.VOCatalogEntry{{Marketplace: s.Marketplace, VisibleInCatalog: visible}},
			}
		}
		set := func(entries ...*gen.VOServiceActivation) ([]*gen.VOService, error) {
			return s.catalog.SetActivationStates(ctx, entries)
		}
		const invisible = "ServiceOperation.NO_VISIBLE_ACTIVE_SERVICE"
		souktest.WantFault(t, testenv.ErrorOf(set(entry(hidden, true, false))), invisible, "archive", s.Marketplace.MarketplaceID)
		elsewhere := entry(shown, true, true)
		elsewhere.CatalogEntries[0].Marketplace = w.Marketplace(s.Supplier)
		souktest.WantSystemFault(t, testenv.ErrorOf(set(elsewhere)), "no catalog entry")
		testenv.Equal(t, "the offer after the faults", s.offeredTo(s.Supplier), nil)

		s.Application.Drain()
		testenv.Equal(t, "the result", keysOf(testenv.Must(set(entry(hidden, true, false), entry(shown, true, true)))(t)), []int64{hidden.Key, shown.Key})
		testenv.Equal(t, "the calls", s.Application.Drain(), []string{"sendPing"})
		testenv.Equal(t, "the offer", s.offeredTo(s.Supplier), []int64{shown.Key, hidden.Key})
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.DeactivateService(ctx, &shown.VOService)), invisible)
		testenv.Must(set(entry(shown, false, true), entry(hidden, true, true)))(t)
		testenv.Equal(t, "the offer after the swap", s.offeredTo(s.Supplier), []int64{hidden.Key})
	})
}

func TestAMarketplaceOwnerSuspendsAServiceWithItsCustomerCopies(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, owner, ctx := newShop(t, w), w.Supplier("owner"), t.Context()
		s.Marketplace = w.Marketplace(owner)
		buyer, customer := s.customer("buyer")
		manager, clerk := w.Colleague(s.Supplier, "manager", auth.ServiceManager), w.Colleague(s.Supplier, "clerk")
		template := s.Offer("basic", souktest.Free())
		copied := s.Activate(s.priceFor(customer, template.Key, "1"))
		entryFor := func(user *souktest.User) *gen.VOServiceEntry {
			return testenv.Must(user.Catalog.GetServiceForMarketplace(ctx, template.Key, s.Marketplace.MarketplaceID, ""))(t)
		}
		souktest.WantSystemFault(t, testenv.ErrorOf(owner.Catalog.SuspendService(ctx, template, " ")), "reason")
		souktest.WantFault(t, testenv.ErrorOf(owner.Catalog.SuspendService(ctx, &s.create("unpublished").VOService, "spam")), denied)
		souktest.WantFault(t, testenv.ErrorOf(owner.Catalog.ResumeService(ctx, template)), badState)

		w.ClearMails()
		testenv.Equal(t, "the suspended service", testenv.Must(owner.Catalog.SuspendService(ctx, copied, "It misleads"))(t).Key, template.Key)
		for _, user := range []*souktest.User{s.Supplier, manager} {
			testenv.Contains(t, w.Mail(user.Email(), "Service suspended").Body, "basic", "It misleads", owner.Email())
		}
		testenv.Equal(t, "the clerk's mails", w.Mails(clerk.Email()), nil)
		testenv.Equal(t, "the copy's status", s.current(copied.Key).Status, gen.ServiceStatusSuspended)
		testenv.Equal(t, "the customer's offer", s.offeredTo(buyer.User), nil)
		testenv.Equal(t, "the customer's entry", entryFor(buyer.User), nil)
		testenv.Equal(t, "the owner's offer", s.offeredTo(owner), []int64{template.Key})
		testenv.Equal(t, "the owner's entry", entryFor(owner).Status, gen.ServiceStatusSuspended)
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.ActivateService(ctx, template)), badState)
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.DeactivateService(ctx, template)), badState)
		souktest.WantFault(t, testenv.ErrorOf(owner.Catalog.SuspendService(ctx, template, "again")), badState)

		s.Application.Drain()
		testenv.Must(owner.Catalog.ResumeService(ctx, template))(t)
		testenv.Equal(t, "the customer's offer after resuming", s.offeredTo(buyer.User), []int64{copied.Key})
		testenv.Equal(t, "the calls", s.Application.Drain(), nil)
	})
}

func TestAPartnerCopyReadsFromItsTemplate(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, ctx := newShop(t, w), t.Context()
		prices := souktest.Monthly("10")
		prices.License = new("First terms")
		template, buyer := s.Draft("basic", prices, s.Parameter("SHELVES", "3")), s.Buyer("buyer")
		broker, reseller := w.Broker("broker"), w.Reseller("reseller")
		brokered, resold := s.Resell(broker, "basic"), s.Resell(reseller, "basic")
		testenv.Equal(t, "the offer", s.offeredTo(buyer.User), []int64{brokered.Key, resold.Key})

		template.ServiceID, template.Name, template.PriceModel.PricePerPeriod, template.PriceModel.License = "starter", new("Starter"), euros("12"), new("New terms")
		testenv.Must(s.catalog.SavePriceModel(ctx, testenv.Must(s.catalog.UpdateService(ctx, template, nil))(t), template.PriceModel))(t)
		for partner, want := range map[*souktest.User]string{broker: "BROKER New terms", reseller: "RESELLER First terms"} {
			own := testenv.Must(partner.Catalog.GetSuppliedServices(ctx))(t)[0]
			got := fmt.Sprintln(own.SellerName, own.ServiceID, *own.Name, valuesOf(own), own.PriceModel.PricePerPeriod, own.OfferingType, *own.PriceModel.License)
			testenv.Equal(t, "the partner's service", got, partner.ID+" starter Starter [SHELVES=3] 12 "+want+"\n")
			testenv.Equal(t, "its seller", testenv.Must(buyer.Catalog.GetServiceSeller(ctx, own.Key, "en"))(t).Name, "seller")
			souktest.WantFault(t, testenv.ErrorOf(s.catalog.GetServiceDetails(ctx, own)), denied)

			buyer.Subscribe(partner.ID, own)
			subscribed := testenv.Must(s.catalog.GetServiceForSubscription(ctx, s.organizationOf(buyer.User), partner.ID))(t)
			_, err := s.catalog.SavePriceModelForSubscription(ctx, subscribed, subscribed.PriceModel)
			if partner == broker {
				testenv.Check(t, err)
			} else {
				souktest.WantFault(t, err, denied)
			}
		}
		renamed := &gen.VOServiceLocalization{Names: []*gen.VOLocalizedText{{Locale: "en", Text: "Mine", Version: -1}}}
		testenv.Check(t, reseller.Catalog.SaveServiceLocalization(ctx, resold, renamed))
		testenv.Equal(t, "the name after the reseller's attempt", *s.current(template.Key).Name, "Starter")
		testenv.Must(broker.Catalog.DeactivateService(ctx, brokered))(t)
		testenv.Equal(t, "the offer without the broker's", s.offeredTo(buyer.User), []int64{resold.Key})
	})
}

func TestTheOfferHonoursLimitsUnitsAndRestrictions(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, ctx := newShop(t, w), t.Context()
		buyer, market := s.Buyer("buyer"), s.Marketplace.MarketplaceID
		clerk := w.Colleague(buyer.User, "clerk")
		basic, plus := s.Offer("basic", souktest.Free()), s.Offer("plus", souktest.Free())
		s.switchTo("single", `build="1"`, `onlyOneSubscriptionPerUser="true"`)
		single := s.Offer("single", souktest.Free())
		entry := func(user *souktest.User, key int64, marketplaceID string) *gen.VOServiceEntry {
			return testenv.Must(user.Catalog.GetServiceForMarketplace(ctx, key, marketplaceID, "de"))(t)
		}
		related := testenv.Must(buyer.Catalog.GetRelatedServicesForMarketplace(ctx, basic, market, "de"))(t)
		testenv.Equal(t, "the related services", keysOf(related), []int64{plus.Key})
		testenv.Equal(t, "their description", *related[0].Description, "Bewahrt Dokumente auf")
		testenv.Equal(t, "the entry on an unknown marketplace", entry(clerk, basic.Key, "none"), nil)
		testenv.Equal(t, "the offer of an unknown marketplace", testenv.Must(clerk.Catalog.GetServicesForMarketplace(ctx, "none"))(t), nil)

		buyer.Subscribe("only", single)
		testenv.Equal(t, "the offer at the limit", s.offeredTo(buyer.User), []int64{basic.Key, plus.Key})
		testenv.Equal(t, "whether the limit is reached", entry(clerk, single.Key, market).SubscriptionLimitReached, true)

		customer := s.organizationOf(buyer.User)
		unit := testenv.Must(store.View(ctx, w.Env.DB, func(tx *store.Tx) (*store.Unit, error) {
			return tx.UnitByName(customer.Key, store.DefaultUnitName)
		}))(t)
		testenv.Check(t, buyer.Units.RevokeAccessibleServices(ctx, strconv.FormatInt(unit.Key, 10), []string{strconv.FormatInt(plus.Key, 10)}))
		testenv.Equal(t, "the offer within the unit", s.offeredTo(clerk), []int64{basic.Key})
		testenv.Equal(t, "the hidden entry", entry(clerk, plus.Key, market), nil)
		testenv.Equal(t, "the administrator's offer", s.offeredTo(buyer.User), []int64{basic.Key, plus.Key})

		testenv.Check(t, w.Env.DB.Write(ctx, func(tx *store.Tx) error {
			m, err := tx.MarketplaceByID(market)
			if err != nil {
				return err
			}
			m.Restricted = true
			return tx.SaveMarketplace(m)
		}))
		outsider := w.Supplier("outsider")
		testenv.Equal(t, "an outsider's offer", s.offeredTo(outsider), nil)
		testenv.Equal(t, "an outsider's entry", entry(outsider, basic.Key, market), nil)
	})
}

func TestTextsAreVersionedByLocaleAndOnlyTheSellerWritesThem(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, ctx := newShop(t, w), t.Context()
		prices := souktest.Monthly("1")
		prices.Description = new("Cheap")
		offered, buyer, rival := s.Offer("basic", prices), s.Buyer("buyer"), w.Supplier("rival")
		buyer.Subscribe("files", offered)
		testenv.Must(rival.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "files"}, s.Offer("free", souktest.Free()), nil, nil, nil, nil))(t)

		texts := testenv.Must(buyer.Catalog.GetServiceLocalization(ctx, offered))(t)
		texts.Names = append(texts.Names, &gen.VOLocalizedText{Locale: "ja", Text: "基本"})
		texts.Names[0].Text, texts.Descriptions[0].Text = "Basic", ""
		souktest.WantFault(t, rival.Catalog.SaveServiceLocalization(ctx, offered, texts), denied)
		testenv.Check(t, s.catalog.SaveServiceLocalization(ctx, offered, texts))
		souktest.WantFault(t, s.catalog.SaveServiceLocalization(ctx, offered, texts), stale)
		saved := testenv.Must(rival.Catalog.GetServiceLocalization(ctx, offered))(t)
		testenv.Equal(t, "the names", saved.Names, []*gen.VOLocalizedText{{Locale: "en", Text: "Basic", Version: 1}, {Locale: "ja", Text: "基本"}})
		testenv.Equal(t, "the descriptions", textsOf(saved.Descriptions), []string{"en:Keeps documents"})
		testenv.Equal(t, "the service's version", s.current(offered.Key).Version, offered.Version)

		model := offered.PriceModel
		souktest.WantFault(t, testenv.ErrorOf(buyer.Catalog.GetPriceModelLocalization(ctx, model)), denied)
		priceTexts := testenv.Must(rival.Catalog.GetPriceModelLocalization(ctx, model))(t)
		testenv.Equal(t, "a new model's licenses", textsOf(priceTexts.Licenses), []string{"de:Bedingungen", "en:"})
		priceTexts.Licenses[1].Text, priceTexts.Descriptions = "Own terms", []*gen.VOLocalizedText{{Locale: "de", Text: "Günstig"}}
		souktest.WantFault(t, rival.Catalog.SavePriceModelLocalization(ctx, model, priceTexts), denied)
		testenv.Check(t, s.catalog.SavePriceModelLocalization(ctx, model, priceTexts))
		priceTexts = testenv.Must(s.catalog.GetPriceModelLocalization(ctx, model))(t)
		testenv.Equal(t, "the model's texts", textsOf(append(priceTexts.Descriptions, priceTexts.Licenses...)), []string{"de:Günstig", "en:Cheap", "de:Bedingungen", "en:Own terms"})
		model.Type = gen.PriceModelTypeFreeOfCharge
		testenv.Check(t, s.catalog.SavePriceModelLocalization(ctx, model, priceTexts))
		testenv.Equal(t, "the descriptions of a free model", testenv.Must(s.catalog.GetPriceModelLocalization(ctx, model))(t).Descriptions, nil)

		original := testenv.Must(buyer.Catalog.GetPriceModelLicenseTemplateLocalization(ctx, s.details(offered.Key)))(t)
		testenv.Equal(t, "the technical service's licenses", textsOf(original), []string{"de:Bedingungen", "en:Terms"})
	})
}
