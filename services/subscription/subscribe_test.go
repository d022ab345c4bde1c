package subscription_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func TestSubscribingProvisionsAnInstanceWithItsUsers(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		service := s.shop.Offer("team", souktest.Monthly("10"), s.parameters("STORAGE", "20")...)
		clerk := s.Colleague(s.buyer.User, "clerk")
		s.forget()

		order := &gen.VOSubscription{SubscriptionID: "notes", PurchaseOrderNumber: "PO-1"}
		sub := testenv.Must(s.own.SubscribeToService(s.ctx, order, with(service, "STORAGE", "50"), souktest.Licenses(clerk, clerk), s.buyer.Invoice, s.buyer.Contact, nil))(t)
		now := new(souktest.Epoch.UnixMilli())
		testenv.Equal(t, "the subscription", sub, &gen.VOSubscription{
			Key: sub.Key, Version: sub.Version, SubscriptionID: "notes", PurchaseOrderNumber: "PO-1", Status: active, OwnerID: "harbour",
			CreationDate: now, ActivationDate: now, NumberOfAssignedUsers: 1, SellerName: "lantern", ServiceID: "team", ServiceKey: service.Key,
			ServiceAccessType: gen.ServiceAccessTypeLogin, ServiceInstanceID: "instance-1", ServiceBaseURL: "https://notes.example", ServiceLoginPath: "/login",
		})

		loginURL := fmt.Sprintf("%s/opt/%x", s.URL, sub.Key)
		creation := s.lastCall("createInstance")
		testenv.Equal(t, "the instance request", creation.Request, &gen.InstanceRequest{
			SubscriptionID: "notes", ReferenceID: "PO-1", OrganizationID: s.buyer.OrganizationID, OrganizationName: "harbour", DefaultLocale: "en",
			LoginURL: loginURL, ParameterValue: []*gen.ServiceParameter{{ParameterID: "STORAGE", Value: "50"}},
		})
		testenv.Equal(t, "the requesting user", creation.RequestingUser, &gen.User{UserID: "harbour", Email: s.buyer.Email(), Locale: "en"})
		testenv.Equal(t, "the new users", s.lastCall("createUsers").Users, []*gen.User{{UserID: "clerk", Email: clerk.Email(), Locale: "en"}})
		testenv.Equal(t, "their instance", s.lastCall("createUsers").InstanceID, "instance-1")
		s.wantCalls("saveAttributes", "createInstance", "createUsers")

		details := s.details("notes")
		testenv.Equal(t, "the version", details.Version, sub.Version)
		testenv.Equal(t, "the storage", valueOf(details, "STORAGE"), "50")
		testenv.Equal(t, "the application's user ID", details.UsageLicenses[0].ApplicationUserID, "app-clerk")
		testenv.Equal(t, "the payment data", []int64{details.PaymentInfo.Key, details.BillingContact.Key}, []int64{s.buyer.Invoice.Key, s.buyer.Contact.Key})
		testenv.Equal(t, "the price", details.PriceModel.PricePerPeriod.String(), "10")
		s.Mail(s.buyer.Email(), "Subscription notes created")
		testenv.Contains(t, s.Mail(clerk.Email(), "Assigned to subscription notes").Body, loginURL+"/")
		testenv.Equal(t, "the seller's customers", len(testenv.Must(s.shop.Supplier.Account.GetMyCustomers(s.ctx))(t)), 2)
	})
}

func TestSubscribingIsRefusedBeforeAnyCall(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		fixed := s.shop.Parameter("NAMED_USER", "1")
		fixed.Configurable = false
		service := s.shop.Offer("team", souktest.Monthly("10"), fixed, s.shop.Parameter("STORAGE", "20"))
		free, draft := s.shop.Offer("free", souktest.Free()), s.shop.Draft("draft", souktest.Free())
		stranger, clerk := s.shop.Buyer("quay"), s.Colleague(s.buyer.User, "clerk")
		s.buyer.Subscribe("taken", service)
		subscribed := s.details("taken").SubscribedService
		outdated := *service
		outdated.Version++
		s.forget()

		type order struct {
			id      string
			service *gen.VOService
			users   []*souktest.User
			info    *gen.VOPaymentInfo
			unit    string
		}
		for name, c := range map[string]struct {
			order
			want string
		}{
			"a used ID":                  {order{id: "taken", service: service}, "NonUniqueBusinessKey.SUBSCRIPTION"},
			"no ID":                      {order{service: service}, "Validation.REQUIRED"},
			"a long ID":                  {order{id: strings.Repeat("a", 41), service: service}, "Validation.LENGTH"},
			"an unknown service":         {order{id: "a", service: &gen.VOService{Key: 1}}, "ObjectNotFound.SERVICE"},
			"an inactive service":        {order{id: "a", service: &draft.VOService}, "ServiceChanged.SERVICE_INACCESSIBLE"},
			"another version":            {order{id: "a", service: &outdated}, "ServiceChanged.SERVICE_MODIFIED"},
			"a subscription's copy":      {order{id: "a", service: subscribed}, "OperationNotPermitted"},
			"no payment info":            {order{id: "a", service: service}, "PaymentInformation"},
			"a foreign payment info":     {order{id: "a", service: free, info: stranger.Invoice}, "OperationNotPermitted"},
			"an unknown unit":            {order{id: "a", service: free, unit: "none"}, "ObjectNotFound.USER_GROUP"},
			"a foreign user":             {order{id: "a", service: free, users: []*souktest.User{stranger.User}}, "OperationNotPermitted"},
			"an unknown user":            {order{id: "a", service: free, users: []*souktest.User{{ID: "nobody"}}}, "ObjectNotFound.USER"},
			"too many users":             {order{"a", service, []*souktest.User{clerk, s.buyer.User}, s.buyer.Invoice, ""}, "ServiceParameter.PLATFORM_PARAMETER.NAMED_USER"},
			"a limit raised by oneself":  {order{id: "a", service: with(service, "NAMED_USER", "9"), info: s.buyer.Invoice}, "OperationNotPermitted"},
			"a value that is no number":  {order{id: "a", service: with(service, "STORAGE", "many"), info: s.buyer.Invoice}, "Validation.INTEGER"},
			"a value beyond its maximum": {order{id: "a", service: with(service, "STORAGE", "1001"), info: s.buyer.Invoice}, "Validation.VALUE_NOT_IN_RANGE"},
		} {
			t.Run(name, func(t *testing.T) {
				sent := &gen.VOSubscription{SubscriptionID: c.id, UnitName: c.unit}
				_, err := s.own.SubscribeToService(s.ctx, sent, c.service, souktest.Licenses(c.users...), c.info, s.buyer.Contact, nil)
				souktest.WantFault(t, err, c.want)
			})
		}
		s.takeInvoices(false)
		souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("a", service)), "PaymentInformation")
		s.wantCalls("deactivateInstance")
		testenv.Check(t, s.Env.DB.Write(s.ctx, func(tx *store.Tx) error {
			marketplace, err := tx.Marketplace(s.shop.Marketplace.Key)
			if err != nil {
				return err
			}
			marketplace.Restricted = true
			return tx.SaveMarketplace(marketplace)
		}))
		souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("a", free)), "OperationNotPermitted")
		testenv.Equal(t, "the subscriptions", ids(testenv.Must(s.own.GetSubscriptionsForOrganization(s.ctx))(t)), []string{"taken"})
		testenv.Equal(t, "the mails", s.Mails(""), nil)
	})
}

func TestASubscriptionManagerOwnsWhatItBuysAndCannotChooseAUnit(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		free := s.shop.Offer("free", souktest.Free())
		manager, other := s.Colleague(s.buyer.User, "manager", auth.SubscriptionManager), s.Colleague(s.buyer.User, "other", auth.SubscriptionManager)
		_, err := manager.Subscriptions.SubscribeToService(s.ctx, &gen.VOSubscription{SubscriptionID: "a", UnitName: "default"}, free, nil, nil, nil, nil)
		souktest.WantFault(t, err, "OperationNotPermitted")
		sub := testenv.Must(manager.Subscriptions.SubscribeToService(s.ctx, &gen.VOSubscription{SubscriptionID: "a"}, free, nil, nil, nil, nil))(t)
		testenv.Equal(t, "the owner", sub.OwnerID, "manager")
		s.Mail(manager.Email(), "created")
		s.Mail(s.buyer.Email(), "created")

		testenv.Equal(t, "the owner's list", ids(testenv.Must(manager.Subscriptions.GetSubscriptionsForOrganization(s.ctx))(t)), []string{"a"})
		testenv.Equal(t, "another manager's list", testenv.Must(other.Subscriptions.GetSubscriptionsForOrganization(s.ctx))(t), nil)
		for name, err := range customerCalls(s, other, sub, free) {
			t.Run(name+" by another manager", func(t *testing.T) { souktest.WantFault(t, err, "OperationNotPermitted") })
		}
		for name, err := range customerCalls(s, s.shop.Buyer("quay").User, sub, free) {
			want := "ObjectNotFound.SUBSCRIPTION"
			if strings.HasPrefix(name, "modify") { // These name it by key.
				want = "OperationNotPermitted"
			}
			t.Run(name+" by another organization", func(t *testing.T) { souktest.WantFault(t, err, want) })
		}

		sub.OwnerID, sub.PurchaseOrderNumber = "other", "PO-2"
		unchanged := testenv.Must(manager.Subscriptions.ModifySubscription(s.ctx, sub, nil, nil))(t)
		testenv.Equal(t, "what a manager gets for changing the owner", []string{unchanged.OwnerID, unchanged.PurchaseOrderNumber}, []string{"manager", ""})
	})
}

// customerCalls makes every call that has the owner check.
func customerCalls(s *scene, by *souktest.User, sub *gen.VOSubscription, service *gen.VOService) map[string]error {
	client, id := by.Subscriptions, sub.SubscriptionID
	return map[string]error{
		"getSubscriptionDetails":         testenv.ErrorOf(client.GetSubscriptionDetails(s.ctx, id)),
		"getUpgradeOptions":              testenv.ErrorOf(client.GetUpgradeOptions(s.ctx, id)),
		"getServiceRolesForSubscription": testenv.ErrorOf(client.GetServiceRolesForSubscription(s.ctx, id)),
		"addRevokeUser":                  testenv.ErrorOf(client.AddRevokeUser(s.ctx, id, souktest.Licenses(by), nil)),
		"modifySubscription":             testenv.ErrorOf(client.ModifySubscription(s.ctx, sub, nil, nil)),
		"modifySubscriptionPaymentData":  testenv.ErrorOf(client.ModifySubscriptionPaymentData(s.ctx, sub, nil, nil)),
		"upgradeSubscription":            testenv.ErrorOf(client.UpgradeSubscription(s.ctx, sub, service, nil, nil, nil)),
		"reportIssue":                    client.ReportIssue(s.ctx, id, "Help", "It is slow."),
		"unsubscribeFromService":         testenv.ErrorOf(client.UnsubscribeFromService(s.ctx, id)),
	}
}
