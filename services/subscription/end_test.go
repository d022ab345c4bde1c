package subscription_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/view"
)

func TestUnsubscribingFreesTheIDAndEndsActingOnBehalf(t *testing.T) {
	run(t, `allowingOnBehalfActing="true" onlyOneSubscriptionPerUser="true"`, "", func(t *testing.T, s *scene) {
		free := s.shop.Offer("free", souktest.Free())
		sub := s.buyer.Subscribe("a", free, s.buyer.User)
		souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("b", free)), "SubscriptionAlreadyExists")
		testenv.Contains(t, s.Mail(s.buyer.Email(), "a created").Body, "on behalf")
		agent := s.Login(testenv.Must(s.shop.Supplier.Identity.CreateOnBehalfUser(s.ctx, s.buyer.OrganizationID, souktest.Password))(t).Key, souktest.Password)

		testenv.Check(t, s.buyer.Sessions.CreateServiceSession(s.ctx, sub.Key, "session", "token"))
		souktest.WantFault(t, testenv.ErrorOf(s.own.UnsubscribeFromService(s.ctx, "a")), "SubscriptionStillActive.ACTIVE_SESSIONS")
		testenv.Check(t, s.buyer.Sessions.DeleteServiceSessionsForSubscription(s.ctx, sub.Key))
		s.forget()
		testenv.Equal(t, "the answer", testenv.Must(s.own.UnsubscribeFromService(s.ctx, "a"))(t), true)
		call := s.lastCall("deleteInstance")
		testenv.Equal(t, "the deletion", []string{call.InstanceID, call.OrganizationID, call.SubscriptionID}, []string{"instance-1", s.buyer.OrganizationID, "a"})
		s.wantCalls("deleteInstance")
		testenv.Contains(t, s.Mail(s.buyer.Email(), "a deleted").Body, "no longer act")
		if _, err := agent.Subscriptions.GetSubscriptionsForOrganization(s.ctx); err == nil {
			t.Error("the provider still acts for the customer")
		}

		now := souktest.Epoch.UnixMilli()
		ended := s.details(fmt.Sprint(now))
		testenv.Equal(t, "what is left", fmt.Sprintln(ended.Status, *ended.DeactivationDate, ended.NumberOfAssignedUsers, ended.SubscribedService.Status),
			fmt.Sprintln("DEACTIVATED", now, 0, "DELETED"))
		souktest.WantFault(t, testenv.ErrorOf(s.own.UnsubscribeFromService(s.ctx, ended.SubscriptionID)), "SubscriptionState.SUBSCRIPTION_INVALID_STATE")
		s.buyer.Subscribe("a", free)
		testenv.Must(s.own.UnsubscribeFromService(s.ctx, "a"))(t)
		s.buyer.Subscribe("a", free)
		filtered := func(statuses ...gen.SubscriptionStatus) []string {
			return ids(testenv.Must(s.own.GetSubscriptionsForOrganizationWithFilter(s.ctx, statuses))(t))
		}
		testenv.Equal(t, "the ended ones", filtered(gen.SubscriptionStatusDeactivated), []string{fmt.Sprint(now), fmt.Sprint(now + 1)})
		testenv.Equal(t, "the live ones", filtered(active, pending), []string{"a"})
		testenv.Equal(t, "those of no status", filtered(), nil)
	})
}

func TestSellersSeeAndTerminateOnlyTheirOwnSales(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		service := s.shop.Offer("team", souktest.Monthly("10"))
		broker, reseller, rival := s.Broker("agent"), s.Reseller("outlet"), s.Supplier("rival")
		clerk, customer := s.Colleague(s.buyer.User, "clerk"), s.buyer.OrganizationID
		s.buyer.Subscribe("brokered", s.shop.Resell(broker, "team"))
		s.buyer.Subscribe("resold", s.shop.Resell(reseller, "team"))
		direct := s.buyer.Subscribe("direct", service, clerk)
		s.shop.Buyer("quay").Subscribe("direct", service)

		for seller, want := range map[*souktest.User][]string{s.shop.Supplier: {"direct"}, broker: {"brokered"}, reseller: {"resold"}, rival: nil} {
			testenv.Equal(t, "the IDs of "+seller.ID, testenv.Must(seller.Subscriptions.GetSubscriptionIdentifiers(s.ctx))(t), want)
		}
		grouped := view.Each(testenv.Must(s.provider.GetCustomerSubscriptions(s.ctx))(t), func(g *gen.VOSubscriptionIDAndOrganizations) string {
			return fmt.Sprint(g.SubscriptionID, len(g.Organizations))
		})
		testenv.Equal(t, "the supplier's sales", grouped, []string{"brokered1", "direct2"})
		testenv.Equal(t, "the rival's sales", testenv.Must(rival.Subscriptions.GetCustomerSubscriptions(s.ctx))(t), nil)
		testenv.Equal(t, "the broker's customer", testenv.Must(broker.Subscriptions.GetCustomersForSubscriptionID(s.ctx, "brokered"))(t)[0].OrganizationID, customer)
		testenv.Equal(t, "its customers of another ID", testenv.Must(broker.Subscriptions.GetCustomersForSubscriptionID(s.ctx, "direct"))(t), nil)
		testenv.Equal(t, "the seller's view", testenv.Must(s.provider.GetSubscriptionForCustomer(s.ctx, customer, "direct"))(t), s.details("direct"))
		souktest.WantFault(t, testenv.ErrorOf(broker.Subscriptions.GetSubscriptionForCustomer(s.ctx, customer, "direct")), "OperationNotPermitted")
		souktest.WantFault(t, testenv.ErrorOf(rival.Subscriptions.GetSubscriptionForCustomer(s.ctx, customer, "direct")), "OperationNotPermitted")

		for id, address := range map[string]string{"brokered": "office@lantern.example", "resold": "office@outlet.example"} {
			testenv.Check(t, s.own.ReportIssue(s.ctx, id, "Slow", "Pages take a minute."))
			testenv.Contains(t, s.Mail(address, "[SaaS incident] Slow").Body, "Pages take a minute.", customer, id, "team", "notes")
		}
		souktest.WantInvalid(t, s.own.ReportIssue(s.ctx, "direct", strings.Repeat("a", 51), "text"), gen.ReasonEnumLength, "subject")
		souktest.WantInvalid(t, s.own.ReportIssue(s.ctx, "direct", "Slow", ""), gen.ReasonEnumRequired, "issueText")

		testenv.Check(t, clerk.Sessions.CreateServiceSession(s.ctx, direct.Key, "session", "token"))
		s.forget()
		souktest.WantFault(t, reseller.Subscriptions.TerminateSubscription(s.ctx, direct, ""), "OrganizationAuthorities")
		souktest.WantFault(t, s.provider.TerminateSubscription(s.ctx, &gen.VOSubscription{Key: direct.Key, Version: -1}, ""), "ConcurrentModification")
		testenv.Check(t, s.provider.TerminateSubscription(s.ctx, direct, "unpaid bills"))
		s.wantCalls("deleteInstance")
		testenv.Contains(t, s.Mail(s.buyer.Email(), "direct terminated").Body, "unpaid bills")
		s.Mail(clerk.Email(), "Removed from subscription direct")
		direct.Version += 10
		souktest.WantFault(t, s.provider.TerminateSubscription(s.ctx, direct, ""), "SubscriptionState.SUBSCRIPTION_INVALID_STATE")
		testenv.Check(t, s.provider.TerminateSubscription(s.ctx, &s.details("resold").VOSubscription, ""))
	})
}
