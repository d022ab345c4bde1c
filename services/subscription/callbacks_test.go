package subscription_test

import (
	"context"
	"errors"
	"fmt"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestAnAsynchronousSubscriptionStartsWhenItsProviderCompletesIt(t *testing.T) {
	run(t, asynchronous+` provisioningTimeout="60000"`, "", func(t *testing.T, s *scene) {
		free, customer := s.shop.Offer("free", souktest.Free()), s.buyer.OrganizationID
		clerk := s.Colleague(s.buyer.User, "clerk")
		s.forget()
		sub := s.buyer.Subscribe("a", free, s.buyer.User)
		testenv.Equal(t, "status and activation", fmt.Sprint(sub.Status, sub.ActivationDate), "PENDING<nil>")
		testenv.Must(s.own.AddRevokeUser(s.ctx, "a", souktest.Licenses(clerk), []*gen.VOUser{s.buyer.Ref()}))(t)
		testenv.Check(t, s.provider.UpdateAsyncSubscriptionProgress(s.ctx, "a", customer, english("half way")))
		testenv.Equal(t, "the progress", s.details("a").ProvisioningProgress, "half way")
		s.wantCalls("saveAttributes", "asyncCreateInstance")
		testenv.Equal(t, "the clerk's mails", s.Mails(clerk.Email()), nil)

		s.Set("TIMER_INTERVAL_TENANT_PROVISIONING_TIMEOUT", "60000")
		for _, at := range []string{"00:01", "00:02", "00:03"} {
			s.SetClock("2026-03-01T" + at + ":00Z")
			testenv.Equal(t, "the reminder flag at "+at, s.details("a").TimeoutMailSent, at != "00:01")
		}
		testenv.Equal(t, "the provider's reminders", len(s.Mails(s.shop.Supplier.Email())), 1)

		lopsided := &gen.VOInstanceInfo{InstanceID: "i-1", BaseURL: "https://a.notes.example"}
		souktest.WantFault(t, s.provider.CompleteAsyncSubscription(s.ctx, "a", customer, lopsided), "TechnicalServiceOperation")
		testenv.Check(t, s.complete("a", "i-1"))
		testenv.Check(t, s.complete("a", "i-1"))
		souktest.WantFault(t, s.complete("a", "i-2"), "SubscriptionState.ONLY_PENDING")
		souktest.WantFault(t, s.provider.AbortAsyncSubscription(s.ctx, "a", customer, nil), "SubscriptionState.ONLY_PENDING")
		souktest.WantFault(t, s.provider.UpdateAsyncSubscriptionProgress(s.ctx, "a", customer, nil), "SubscriptionState.ONLY_PENDING")
		testenv.Equal(t, "the users sent", userIDs(s.lastCall("createUsers").Users), []string{"clerk"})
		s.wantCalls("createUsers")
		s.Mail(clerk.Email(), "Assigned")
		done := s.details("a")
		testenv.Equal(t, "the subscription", []string{string(done.Status), done.ServiceInstanceID, done.UsageLicenses[0].ApplicationUserID}, []string{"ACTIVE", "i-1", "app-clerk"})
		testenv.Equal(t, "the wait for the activation", *done.ActivationDate-*done.CreationDate, 180_000)

		s.buyer.Subscribe("b", free)
		souktest.WantSystemFault(t, s.complete("b", "i-1"), "i-1")
		testenv.Check(t, s.provider.AbortAsyncSubscription(s.ctx, "b", customer, english("out of stock")))
		aborted := s.details(fmt.Sprint("b#", *done.ActivationDate))
		testenv.Equal(t, "status and reason", []string{string(aborted.Status), aborted.ProvisioningProgress}, []string{"INVALID", "out of stock"})
		testenv.Contains(t, s.Mail(s.buyer.Email(), "b aborted").Body, "out of stock")
		testenv.Contains(t, s.Mail(s.shop.Supplier.Email(), "b aborted").Body, customer)
		s.buyer.Subscribe("b", free)
	})
}

func TestAnAsynchronousRenameIsConfirmedUnderItsNewName(t *testing.T) {
	run(t, asynchronous, "", func(t *testing.T, s *scene) {
		service, customer := s.shop.Offer("team", souktest.Monthly("10"), s.parameters("STORAGE", "20")...), s.buyer.OrganizationID
		instance := &gen.VOInstanceInfo{InstanceID: "i-1"}
		s.buyer.Subscribe("a", service)
		testenv.Check(t, s.complete("a", "i-1"))
		souktest.WantFault(t, s.provider.CompleteAsyncModifySubscription(s.ctx, "a", customer, instance), "SubscriptionState.ONLY_UPD")
		souktest.WantFault(t, s.provider.AbortAsyncModifySubscription(s.ctx, "a", customer, nil), "SubscriptionState.SUBSCRIPTION_INVALID_STATE")

		testenv.Must(s.modify("a", set("STORAGE", "99")))(t)
		testenv.Check(t, s.provider.AbortAsyncModifySubscription(s.ctx, "a", customer, english("too large")))
		testenv.Contains(t, s.Mail(s.buyer.Email(), "Change to subscription a aborted").Body, "too large")

		held := testenv.Must(s.modify("a", func(sub *gen.VOSubscriptionDetails) { rename("b")(sub); set("STORAGE", "30")(sub) }))(t)
		testenv.Equal(t, "what stays visible", []string{held.SubscriptionID, string(held.Status), valueOf(held, "STORAGE")}, []string{"a", "PENDING_UPD", "20"})
		souktest.WantFault(t, testenv.ErrorOf(s.own.GetSubscriptionDetails(s.ctx, "b")), "ObjectNotFound.SUBSCRIPTION")
		souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("b", service)), "NonUniqueBusinessKey.SUBSCRIPTION")
		souktest.WantFault(t, s.provider.CompleteAsyncUpgradeSubscription(s.ctx, "a", customer, instance), "SubscriptionState.NOT_IN_UPGRADING")
		souktest.WantFault(t, s.provider.AbortAsyncUpgradeSubscription(s.ctx, "a", customer, nil), "SubscriptionState.NOT_IN_UPGRADING")
		souktest.WantFault(t, s.provider.CompleteAsyncModifySubscription(s.ctx, "b", customer, &gen.VOInstanceInfo{}), "TechnicalServiceOperation")
		s.takeInvoices(false)
		s.wantStatus("a", suspendedUpd)
		s.takeInvoices(true)
		s.wantStatus("a", pendingUpd)

		testenv.Check(t, s.provider.CompleteAsyncModifySubscription(s.ctx, "b", customer, instance))
		s.wantStatus("b", active)
		testenv.Equal(t, "the storage", valueOf(s.details("b"), "STORAGE"), "30")
		s.Mail(s.buyer.Email(), "Subscription b modified")
	})
}

func TestAnAsynchronousUpgradeRestartsAnExpiredInstance(t *testing.T) {
	run(t, asynchronous, "", func(t *testing.T, s *scene) {
		basic, premium := s.plans(s.parameters("PERIOD", oneDay), nil)
		customer, instance := s.buyer.OrganizationID, &gen.VOInstanceInfo{InstanceID: "i-1"}
		s.buyer.Subscribe("a", basic)
		testenv.Check(t, s.complete("a", "i-1"))
		s.SetClock("2026-03-03T00:00:00Z")
		souktest.WantSystemFault(t, s.provider.CompleteAsyncUpgradeSubscription(s.ctx, "a", customer, instance), "no upgrade")

		testenv.Must(s.upgrade("a", premium))(t)
		souktest.WantFault(t, testenv.ErrorOf(s.upgrade("a", premium)), "SubscriptionState.SUBSCRIPTION_INVALID_STATE")
		testenv.Check(t, s.provider.AbortAsyncUpgradeSubscription(s.ctx, "a", customer, nil))
		s.forget()
		held := testenv.Must(s.upgrade("a", premium))(t)
		testenv.Equal(t, "status and service", []string{string(held.Status), held.ServiceID}, []string{"EXPIRED", "basic"})
		testenv.Check(t, s.provider.CompleteAsyncUpgradeSubscription(s.ctx, "a", customer, instance))
		done := s.details("a")
		testenv.Equal(t, "status and service", []string{string(done.Status), done.ServiceID}, []string{"ACTIVE", "premium"})
		s.wantCalls("saveAttributes", "asyncUpgradeSubscription", "activateInstance")
		s.Mail(s.buyer.Email(), "upgraded")
	})
}

func TestACompletionWithoutValidPaymentSuspends(t *testing.T) {
	run(t, asynchronous, "", func(t *testing.T, s *scene) {
		basic, premium := s.plans(nil, nil)
		customer, instance := s.buyer.OrganizationID, &gen.VOInstanceInfo{InstanceID: "i-1"}
		s.buyer.Subscribe("a", basic)
		s.takeInvoices(false)
		s.forget()
		testenv.Check(t, s.complete("a", "i-1"))
		s.wantStatus("a", suspended)
		s.wantCalls("deactivateInstance")

		s.takeInvoices(true)
		testenv.Must(s.upgrade("a", premium))(t)
		souktest.WantFault(t, s.provider.CompleteAsyncModifySubscription(s.ctx, "a", customer, instance), "SubscriptionState.NOT_IN_UPDATING")
		souktest.WantFault(t, s.provider.AbortAsyncModifySubscription(s.ctx, "a", customer, nil), "SubscriptionState.NOT_IN_UPDATING")
		s.takeInvoices(false)
		testenv.Check(t, s.provider.CompleteAsyncUpgradeSubscription(s.ctx, "a", customer, instance))
		s.wantStatus("a", suspended)
	})
}

func TestACallbackMayArriveBeforeTheCallReturns(t *testing.T) {
	run(t, asynchronous, "", func(t *testing.T, s *scene) {
		free := s.shop.Offer("free", souktest.Free())
		for id, answer := range map[string]error{"accepted": nil, "refused afterwards": errors.New("too late")} {
			s.forget()
			s.on("asyncCreateInstance", func(context.Context) error { return errors.Join(s.complete(id, "i-"+id), answer) })
			testenv.Equal(t, "the status", s.buyer.Subscribe(id, free, s.buyer.User).Status, active)
			s.wantCalls("saveAttributes", "asyncCreateInstance", "createUsers")
			testenv.Equal(t, "the mails of creation and assignment", len(s.Mails(s.buyer.Email())), 2)
		}
		s.on("asyncModifySubscription", func(ctx context.Context) error {
			return s.provider.CompleteAsyncModifySubscription(ctx, "b", s.buyer.OrganizationID, &gen.VOInstanceInfo{InstanceID: "i-accepted"})
		})
		renamed := testenv.Must(s.modify("accepted", rename("b")))(t)
		testenv.Equal(t, "ID and status", []string{renamed.SubscriptionID, string(renamed.Status)}, []string{"b", "ACTIVE"})

		s.refuse("asyncModifySubscription")
		souktest.WantFault(t, testenv.ErrorOf(s.modify("b", rename("c"))), "SubscriptionMigration.PARAMETER")
		testenv.Equal(t, "the subscription after a refusal", s.details("b").Version, renamed.Version)
		s.wantStatus("b", active)
	})
}

func TestOnlyItsProviderReportsOnAnInstance(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		s.buyer.Subscribe("a", s.shop.Offer("free", souktest.Free()), s.buyer.User)
		rival, customer, instance := s.Supplier("rival").Subscriptions, s.buyer.OrganizationID, &gen.VOInstanceInfo{InstanceID: "instance-1"}
		for _, report := range []func(context.Context, string, string, *gen.VOInstanceInfo) error{
			rival.CompleteAsyncSubscription, rival.CompleteAsyncModifySubscription, rival.CompleteAsyncUpgradeSubscription,
			rival.UpdateAccessInformation, rival.UpdateAsyncSubscriptionStatus,
		} {
			souktest.WantFault(t, report(s.ctx, "a", customer, instance), "OperationNotPermitted")
		}
		for _, report := range []func(context.Context, string, string, []*gen.VOLocalizedText) error{
			rival.AbortAsyncSubscription, rival.AbortAsyncModifySubscription, rival.AbortAsyncUpgradeSubscription, rival.UpdateAsyncSubscriptionProgress,
		} {
			souktest.WantFault(t, report(s.ctx, "a", customer, nil), "OperationNotPermitted")
		}
		souktest.WantFault(t, s.provider.UpdateAccessInformation(s.ctx, "a", "nobody", instance), "ObjectNotFound.ORGANIZATION")
		souktest.WantInvalid(t, s.provider.UpdateAccessInformation(s.ctx, "a", customer, &gen.VOInstanceInfo{InstanceID: "i", BaseURL: "no URL"}), gen.ReasonEnumURL, "baseUrl")
		s.forget()

		for _, text := range []string{"Use the side door.", "host.amazonaws.com, Key pair name: main"} {
			instance.AccessInfo = text
			testenv.Check(t, s.provider.UpdateAccessInformation(s.ctx, "a", customer, instance))
			testenv.Equal(t, "the access information", s.details("a").ServiceAccessInfo, text)
		}
		testenv.Equal(t, "the mails", len(s.Mails("")), 1)
		testenv.Contains(t, s.Mail(s.buyer.Email(), "access data").Body, "Key pair name")

		testenv.Check(t, s.provider.UpdateAsyncSubscriptionStatus(s.ctx, "a", customer, instance))
		s.wantStatus("a", pending)
		testenv.Contains(t, s.Mail(s.buyer.Email(), "not found").Body, "instance-1")
		testenv.Check(t, s.complete("a", "instance-1"))
		s.wantCalls("createUsers")
		testenv.Must(s.own.UnsubscribeFromService(s.ctx, "a"))(t)
		souktest.WantFault(t, s.provider.UpdateAsyncSubscriptionStatus(s.ctx, fmt.Sprint(souktest.Epoch.UnixMilli()), customer, nil), "SubscriptionState.SUBSCRIPTION_INVALID_STATE")
	})
}
