package trigger_test

import (
	"fmt"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/offer"
)

// firing drives operations whose organization has a reporting trigger and, if
// it suspends, also a suspending one.
type firing struct {
	*testing.T
	w              *souktest.World
	shop           *souktest.Shop
	holds, reports *inbox
	suspends       bool
	owner          *souktest.User
}

func inBothModes(t *testing.T, test func(f *firing)) {
	t.Helper()
	t.Parallel()
	for name, suspends := range map[string]bool{"suspending": true, "reporting": false} {
		t.Run(name, func(t *testing.T) {
			souktest.Run(t, func(t *testing.T, w *souktest.World) {
				f := &firing{T: t, w: w, shop: w.Shop("maker"), holds: newInbox(t, w), reports: newInbox(t, w), suspends: suspends}
				test(f)
				f.holds.wantEmpty()
				f.reports.wantEmpty()
			})
		})
	}
}

func (f *firing) define(owner *souktest.User, kinds ...gen.TriggerType) {
	f.owner = owner
	f.reports.define(owner, reporting, kinds...)
	if f.suspends {
		f.holds.define(owner, suspending, kinds...)
	}
}

// step is one operation with what tells that it has happened.
type step struct {
	// call reports whether the result says that the operation has run.
	call      func() (bool, error)
	happened  func() bool
	operation string
	names     []string
	// pending is the reason for which a second call is refused while the first is held.
	pending string
	check   func(notice)
}

func (f *firing) run(s step) {
	f.Helper()
	testenv.Equal(f, s.operation+": whether the call ran at once", testenv.Must(s.call())(f), !f.suspends)
	check := func(n notice) int64 {
		testenv.Equal(f, s.operation+": the status in the notice", n.TriggerProcess.Status, initial)
		testenv.Equal(f, s.operation+": the names", n.TriggerProcess.TargetNames, s.names)
		s.check(n)
		return n.TriggerProcess.Key
	}
	if f.suspends {
		key := check(f.holds.take(s.operation))
		testenv.Equal(f, s.operation+": an effect before the approval", s.happened(), false)
		souktest.WantFault(f, testenv.ErrorOf(s.call()), "OperationPending."+s.pending)
		testenv.Check(f, f.owner.Triggers.ApproveAction(f.Context(), key))
		await(f.T, f.owner, key, approved)
	}
	testenv.Equal(f, s.operation+": the effect", s.happened(), true)
	await(f.T, f.owner, check(f.reports.take(s.operation)), notified)
}

func ran[T any](result *T, err error) (bool, error) { return result != nil, err }

func TestTheTriggersOfASubscriptionsLife(t *testing.T) {
	inBothModes(t, func(f *firing) {
		ctx, buyer, seller := f.Context(), f.shop.Buyer("buyer"), newInbox(f.T, f.w)
		manager := f.w.Colleague(buyer.User, "manager", auth.SubscriptionManager)
		basic := f.shop.Draft("basic", souktest.Monthly("19.00"), f.shop.Parameter("STORAGE", "10"))
		plus := f.shop.Draft("plus", souktest.Free(), f.shop.Parameter("STORAGE", "50"))
		testenv.Check(f, f.shop.Supplier.Catalog.SetCompatibleServices(ctx, &basic.VOService, []*gen.VOService{&plus.VOService}))
		service, target := f.shop.Activate(basic), f.shop.Activate(plus)
		f.define(buyer.User, "SUBSCRIBE_TO_SERVICE", "ADD_REVOKE_USER", "MODIFY_SUBSCRIPTION", "UPGRADE_SUBSCRIPTION", "UNSUBSCRIBE_FROM_SERVICE")
		seller.define(f.shop.Supplier, reporting, "SUBSCRIPTION_CREATION", "SUBSCRIPTION_MODIFICATION", "SUBSCRIPTION_TERMINATION")
		details := func() *gen.VOSubscriptionDetails {
			return testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "notes"))(f)
		}
		exists := func() bool { return testenv.ErrorOf(buyer.Subscriptions.GetSubscriptionDetails(ctx, "notes")) == nil }

		f.run(step{
			call: func() (bool, error) {
				return ran(manager.Subscriptions.SubscribeToService(ctx, &gen.VOSubscription{SubscriptionID: "notes"}, service, souktest.Licenses(manager), buyer.Invoice, buyer.Contact, nil))
			},
			happened: exists, operation: "onSubscribeToProduct", names: []string{"notes", "basic"}, pending: "SUBSCRIBE_TO_SERVICE",
			check: func(n notice) {
				testenv.Equal(f, "the arguments", []string{n.Subscription.SubscriptionID, n.Product.ServiceID, n.Users[0].User.UserID}, []string{"notes", "basic", "manager"})
			},
		})
		testenv.Equal(f, "the owner", details().OwnerID, "manager")
		testenv.Equal(f, "what the seller is told", seller.take("onSubscriptionCreation").properties(), []string{
			"subscription.subscriptionId=notes", "subscription.serviceInstanceId=",
			"billingContact.email=accounts@buyer.example", "billingContact.companyName=buyer", "billingContact.address=2 Harbour Road",
		})

		f.run(step{
			call: func() (bool, error) {
				return buyer.Subscriptions.AddRevokeUser(ctx, "notes", souktest.Licenses(buyer.User), []*gen.VOUser{manager.Ref()})
			},
			happened:  func() bool { return details().UsageLicenses[0].User.UserID == "buyer" },
			operation: "onAddRevokeUser", names: []string{"notes"}, pending: "ADD_REVOKE_USER",
			check: func(n notice) {
				testenv.Equal(f, "the arguments", []string{n.SubscriptionID, n.UsersToBeAdded[0].User.UserID, n.UsersToBeRevoked[0].UserID}, []string{"notes", "buyer", "manager"})
			},
		})

		sent := details()
		sent.SubscribedService.Parameters[0].Value = "20"
		f.run(step{
			call: func() (bool, error) {
				return ran(buyer.Subscriptions.ModifySubscription(ctx, &sent.VOSubscription, sent.SubscribedService.Parameters, nil))
			},
			happened:  func() bool { return details().SubscribedService.Parameters[0].Value == "20" },
			operation: "onModifySubscription", names: []string{"notes"}, pending: "MODIFY_SUBSCRIPTION",
			check: func(n notice) { testenv.Equal(f, "the new value", n.ModifiedParameters[0].Value, "20") },
		})
		testenv.Equal(f, "what the seller is told", seller.take("onSubscriptionModification").properties(), []string{
			"subscription.subscriptionId=notes", "subscription.serviceInstanceId=instance-1",
			"subscription.serviceId=basic", fmt.Sprint("subscription.serviceKey=", service.Key),
		})

		sent = details()
		f.run(step{
			call: func() (bool, error) {
				return ran(buyer.Subscriptions.UpgradeSubscription(ctx, &sent.VOSubscription, target, buyer.Invoice, buyer.Contact, nil))
			},
			happened:  func() bool { return details().ServiceID == "plus" },
			operation: "onUpgradeSubscription", names: []string{"notes", "plus"}, pending: "UPGRADE_SUBSCRIPTION",
			check: func(n notice) {
				testenv.Equal(f, "the arguments", []int64{n.Current.Key, n.NewProduct.Key}, []int64{sent.Key, target.Key})
			},
		})

		f.run(step{
			call:      func() (bool, error) { return buyer.Subscriptions.UnsubscribeFromService(ctx, "notes") },
			happened:  func() bool { return !exists() },
			operation: "onUnsubscribeFromProduct", names: []string{"notes"}, pending: "UNSUBSCRIBE_FROM_SERVICE",
			check: func(n notice) { testenv.Equal(f, "the subscription", n.SubID, "notes") },
		})
		testenv.Equal(f, "what the seller is told", seller.take("onSubscriptionTermination").properties(), []string{"subscription.subscriptionId=notes"})
		seller.wantEmpty()
	})
}

func TestTheTriggersOfASellersCatalogAndAccounts(t *testing.T) {
	inBothModes(t, func(f *firing) {
		ctx, admin, draft := f.Context(), f.shop.Supplier, f.shop.Draft("basic", souktest.Free())
		f.define(admin, "ACTIVATE_SERVICE", "DEACTIVATE_SERVICE", "REGISTER_OWN_USER", "REGISTER_CUSTOMER_FOR_SUPPLIER")
		service := func() *gen.VOService {
			return &testenv.Must(admin.Catalog.GetServiceDetails(ctx, &draft.VOService))(f).VOService
		}
		setState := func(active bool) (bool, error) {
			changed, err := admin.Catalog.SetActivationStates(ctx, []*gen.VOServiceActivation{{Service: service(), Active: active}})
			return len(changed) == 1, err
		}
		activation := step{
			happened: func() bool { return service().Status == gen.ServiceStatusActive }, operation: "onActivateProduct", pending: "ACTIVATE_SERVICE",
			names: []string{"basic"}, check: func(n notice) { testenv.Equal(f, "the service", n.Product.Key, draft.Key) },
		}
		deactivation := activation
		deactivation.happened, deactivation.operation, deactivation.pending = func() bool { return !activation.happened() }, "onDeactivateProduct", "DEACTIVATE_SERVICE"

		activation.call = func() (bool, error) { return ran(admin.Catalog.ActivateService(ctx, service())) }
		deactivation.call = func() (bool, error) { return ran(admin.Catalog.DeactivateService(ctx, service())) }
		f.run(activation)
		f.run(deactivation)
		activation.call, deactivation.call = func() (bool, error) { return setState(true) }, func() (bool, error) { return setState(false) }
		f.run(activation)
		f.run(deactivation)

		f.run(step{
			call:      func() (bool, error) { return ran(createUser(f.T, admin, "clerk")) },
			happened:  func() bool { return len(userIDs(f.T, admin)) == 2 },
			operation: "onRegisterUserInOwnOrganization", names: []string{"clerk"}, pending: "REGISTER_USER_IN_OWN_ORGANIZATION",
			check: func(n notice) {
				testenv.Equal(f, "the arguments", []string{n.User.UserID, string(n.Roles[0]), n.TriggerProcess.User.UserID}, []string{"clerk", "SERVICE_MANAGER", "maker"})
			},
		})
		f.run(step{
			call: func() (bool, error) {
				return ran(admin.Account.RegisterKnownCustomer(ctx, souktest.Company("harbour"), souktest.Profile("buyer"), nil, f.shop.Marketplace.MarketplaceID))
			},
			happened:  func() bool { return len(f.w.Mails("buyer@example.com")) == 1 },
			operation: "onRegisterCustomer", names: []string{"buyer"}, pending: "REGISTER_CUSTOMER_FOR_SUPPLIER",
			check: func(n notice) {
				testenv.Equal(f, "the arguments", []string{n.Organization.Name, n.User.UserID}, []string{"harbour", "buyer"})
			},
		})
	})
}

func TestEachChangedPartOfAPaymentConfigurationIsAnActionOfItsOwn(t *testing.T) {
	inBothModes(t, func(f *firing) {
		ctx, admin, draft := f.Context(), f.shop.Supplier, f.shop.Draft("basic", souktest.Free())
		customer := testenv.Must(admin.Account.RegisterKnownCustomer(ctx, souktest.Company("harbour"), souktest.Profile("buyer"), nil, f.shop.Marketplace.MarketplaceID))(f)
		f.define(admin, "SAVE_PAYMENT_CONFIGURATION")
		f.w.TakeInvoices(admin)
		testenv.Equal(f, "the actions for no change", actions(f.T, admin), nil)

		disableAll := func() (bool, error) {
			return admin.Account.SavePaymentConfiguration(ctx, nil, []*gen.VOOrganizationPaymentConfiguration{{Organization: customer}},
				nil, []*gen.VOServicePaymentConfiguration{{Service: &draft.VOService}})
		}
		enabled := func() []int {
			var ofCustomer int
			for _, c := range testenv.Must(admin.Account.GetCustomerPaymentConfiguration(ctx))(f) {
				if c.Organization.Key == customer.Key {
					ofCustomer = len(c.EnabledPaymentTypes)
				}
			}
			return []int{
				ofCustomer, len(testenv.Must(admin.Account.GetServicePaymentConfiguration(ctx))(f)[0].EnabledPaymentTypes),
				len(testenv.Must(admin.Account.GetDefaultPaymentConfiguration(ctx))(f)),
				len(testenv.Must(admin.Account.GetDefaultServicePaymentConfiguration(ctx))(f)),
			}
		}
		testenv.Equal(f, "whether the call ran at once", testenv.Must(disableAll())(f), !f.suspends)
		want := []int{1, 1, 1, 1}
		for i, part := range []struct{ operation, parameter string }{
			{"onSaveCustomerPaymentConfiguration", "CUSTOMER_CONFIGURATION"},
			{"onSaveServicePaymentConfiguration", "SERVICE_PAYMENT_CONFIGURATION"},
			{"onSaveDefaultPaymentConfiguration", "DEFAULT_CONFIGURATION"},
			{"onSaveServiceDefaultPaymentConfiguration", "DEFAULT_SERVICE_PAYMENT_CONFIGURATION"},
		} {
			if f.suspends {
				testenv.Equal(f, "the enabled types before "+part.parameter, enabled(), want)
				souktest.WantFault(f, testenv.ErrorOf(disableAll()), "OperationPending.SAVE_PAYMENT_CONFIGURATION")
				testenv.Check(f, admin.Triggers.ApproveAction(ctx, f.holds.key(part.operation)))
			}
			testenv.Equal(f, "the part", f.reports.take(part.operation).TriggerProcess.Parameter, part.parameter)
			want[i] = 0
		}
		testenv.Equal(f, "the enabled types", enabled(), want)
	})
}

func TestABillGoesToEveryTriggerOfItsCustomerAndSellerOnly(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		shop, rival := w.Shop("maker"), w.Shop("rival")
		buyer := shop.Buyer("buyer")
		buyer.Subscribe("notes", shop.Offer("basic", souktest.Monthly("19.00")))
		buyer.Subscribe("free", rival.Offer("gift", souktest.Free()))
		customers, sellers, rivals := newInbox(t, w), newInbox(t, w), newInbox(t, w)
		customers.define(buyer.User, reporting, "START_BILLING_RUN", "START_BILLING_RUN")
		sellers.define(shop.Supplier, reporting, "START_BILLING_RUN")
		rivals.define(rival.Supplier, reporting, "START_BILLING_RUN")
		w.SetClock("2026-04-06T00:00:00Z")
		for _, in := range []*inbox{customers, customers, sellers} {
			testenv.Contains(t, in.take("billingPerformed").XMLBillingData, "BillingDetails", `id="notes"`, "19.00")
		}
		rivals.wantEmpty()
		await(t, buyer.User, actions(t, buyer.User)[0].Key, notified)
	})
}

func TestAHeldChangeBlocksRelatedOnes(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, in, shop := t.Context(), newInbox(t, w), w.Shop("maker")
		buyer, basic, plus := shop.Buyer("buyer"), shop.Draft("basic", souktest.Free()), shop.Draft("plus", souktest.Free())
		testenv.Check(t, shop.Supplier.Catalog.SetCompatibleServices(ctx, &basic.VOService, []*gen.VOService{&plus.VOService}))
		sub, target := buyer.Subscribe("notes", shop.Activate(basic)), shop.Activate(plus)
		in.define(buyer.User, suspending, "MODIFY_SUBSCRIPTION", "UPGRADE_SUBSCRIPTION", "UNSUBSCRIBE_FROM_SERVICE", "ADD_REVOKE_USER")
		assign := func(user *souktest.User) error {
			return testenv.ErrorOf(buyer.Subscriptions.AddRevokeUser(ctx, "notes", souktest.Licenses(user), nil))
		}
		modify := func() error { return testenv.ErrorOf(buyer.Subscriptions.ModifySubscription(ctx, sub, nil, nil)) }
		upgrade := func() error {
			return testenv.ErrorOf(buyer.Subscriptions.UpgradeSubscription(ctx, sub, target, nil, nil, nil))
		}
		cancel := func() {
			testenv.Check(t, buyer.Triggers.CancelActions(ctx, []int64{actions(t, buyer.User)[0].Key}, nil))
		}

		testenv.Check(t, modify())
		souktest.WantFault(t, upgrade(), "OperationPending.UPGRADE_SUBSCRIPTION", "notes")
		souktest.WantFault(t, assign(buyer.User), "OperationPending.MODIFY_SUBSCRIPTION")
		cancel()
		testenv.Check(t, upgrade())
		souktest.WantFault(t, modify(), "OperationPending.MODIFY_SUBSCRIPTION")
		souktest.WantFault(t, assign(buyer.User), "OperationPending.UPGRADE_SUBSCRIPTION")
		cancel()
		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
		souktest.WantFault(t, assign(buyer.User), "OperationPending.UNSUBSCRIBE_FROM_SERVICE")
		cancel()
		testenv.Check(t, assign(buyer.User))
		testenv.Check(t, assign(w.Colleague(buyer.User, "clerk")))

		in.define(shop.Supplier, suspending, "REGISTER_CUSTOMER_FOR_SUPPLIER")
		profile, market := souktest.Profile("first"), shop.Marketplace.MarketplaceID
		testenv.Must(shop.Supplier.Account.RegisterKnownCustomer(ctx, souktest.Company("harbour"), profile, nil, market))(t)
		profile.UserID = "second"
		_, err := w.Supplier("rival").Account.RegisterKnownCustomer(ctx, souktest.Company("quay"), profile, nil, market)
		souktest.WantFault(t, err, "OperationPending.REGISTER_CUSTOMER_FOR_SUPPLIER", "second", "first@example.com")
	})
}

func TestTheSellerIsNotToldACustomersPasswords(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	in, shop := newInbox(t, w), parameterShop(t, w)
	service := shop.Offer("basic", souktest.Free(), shop.Parameter("SECRET", ""), shop.Parameter("TITLE", "Wiki"))
	in.define(shop.Supplier, reporting, "SUBSCRIPTION_CREATION")
	for _, p := range service.Parameters {
		p.Value, p.ParameterDefinition.ValueType = "open sesame", gen.ParameterValueTypeString
	}
	shop.Buyer("buyer").Subscribe("notes", service)
	told := in.take("onSubscriptionCreation")
	testenv.Equal(t, "the values", valuesOf(told.Service), map[string]string{"SECRET": offer.Mask, "TITLE": "open sesame"})
	testenv.Equal(t, "the properties of a free service", len(told.properties()), 2)
}
