package subscription_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func (s *scene) deliveries() []*gen.Delivery {
	s.t.Helper()
	return testenv.Must(gen.NewDeliveryServiceClient(s.Operator).GetDeliveries(s.ctx))(s.t)
}

// hangUp makes an application drop the connection in place of its answer.
func hangUp(context.Context) error { panic(http.ErrAbortHandler) }

func TestAFailedCreationLeavesNeitherSubscriptionNorInstance(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		service := s.shop.Offer("team", souktest.Monthly("10"))
		fail := func(params ...string) {
			t.Helper()
			souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("a", service, s.buyer.User)), "TechnicalServiceOperation", params...)
			s.wantNoSubscription()
		}
		s.forget()
		s.on("saveAttributes", func(context.Context) error { return soap.ServerFault("broken") })
		fail("a", "broken")
		s.wantCalls("saveAttributes")

		s.refuse("createInstance")
		fail("a", "no capacity")
		s.wantCalls("saveAttributes", "createInstance")

		s.refuse("createUsers")
		fail("a", "no capacity")
		testenv.Equal(t, "the deleted instance", s.lastCall("deleteInstance").InstanceID, "instance-2")
		s.wantCalls("saveAttributes", "createInstance", "createUsers", "deleteInstance")

		s.on("createInstance", hangUp)
		fail()
		byName := s.lastCall("deleteInstance")
		testenv.Equal(t, "the deletion", []string{byName.InstanceID, byName.OrganizationID, byName.SubscriptionID}, []string{"", s.buyer.OrganizationID, "a"})
		testenv.Equal(t, "the mails", s.Mails(""), nil)
		testenv.Equal(t, "the seller's customers, itself included", len(testenv.Must(s.shop.Supplier.Account.GetMyCustomers(s.ctx))(t)), 1)

		s.refuse("saveAttributes")
		s.buyer.Subscribe("a", service)
	})
}

func TestADuplicateInstanceIDIsRefusedAndThatInstanceKept(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		free := s.shop.Offer("free", souktest.Free())
		s.buyer.Subscribe("a", free)
		testenv.Check(t, s.provider.UpdateAccessInformation(s.ctx, "a", s.buyer.OrganizationID, &gen.VOInstanceInfo{InstanceID: "instance-2"}))
		s.forget()
		souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("b", free)), "TechnicalServiceOperation")
		s.wantCalls("saveAttributes", "createInstance")
	})
}

func TestAnInstanceThatIsCreatedTooLateIsDeleted(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		free := s.shop.Offer("free", souktest.Free())
		s.Set("WS_TIMEOUT", "3000")
		_, release := s.stall("createInstance")
		defer release()
		souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("a", free)), "TechnicalServiceNotAlive.TIMEOUT")
		s.wantNoSubscription()
		testenv.Equal(t, "the first deletion", s.lastCall("deleteInstance").SubscriptionID, "a")
		release()
		testenv.Eventually(t, "the instance is deleted by its ID", func() bool { return s.lastCall("deleteInstance").InstanceID == "instance-1" })
	})
}

func TestASlowApplicationDelaysNoOtherCall(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		free := s.shop.Offer("free", souktest.Free())
		s.buyer.Subscribe("other", free)
		arrived, release := s.stall("createInstance")
		defer release()
		done := make(chan error, 1)
		go func() { done <- testenv.ErrorOf(s.buyer.TrySubscribe("slow", free)) }()
		<-arrived

		testenv.Must(s.modify("other", rename("renamed")))(t)
		testenv.Equal(t, "the visible subscriptions", ids(testenv.Must(s.own.GetSubscriptionsForOrganization(s.ctx))(t)), []string{"renamed"})
		souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("slow", free)), "NonUniqueBusinessKey.SUBSCRIPTION")
		release()
		testenv.Check(t, <-done)

		arrived, release = s.stall("modifySubscription")
		defer release()
		sub := s.details("slow")
		sub.SubscriptionID = "late"
		go func() { done <- testenv.ErrorOf(s.own.ModifySubscription(s.ctx, &sub.VOSubscription, nil, nil)) }()
		<-arrived
		s.app.Drain()
		testenv.Must(s.own.UnsubscribeFromService(s.ctx, "slow"))(t)
		testenv.Equal(t, "the calls while another is under way", s.app.Drain(), nil)
		release()
		souktest.WantFault(t, <-done, "SubscriptionState.SUBSCRIPTION_INVALID_STATE")
		s.wantCalls("deleteInstance")
	})
}

// A copy of the database, taken while the application works, is what a crash leaves behind.
func TestACrashDuringACreationEndsWithADeletedInstance(t *testing.T) {
	t.Parallel()
	s := newScene(t, souktest.New(t), "", "")
	free := s.shop.Offer("free", souktest.Free())
	remains := filepath.Join(t.TempDir(), "souk.db")
	s.on("createUsers", func(ctx context.Context) error {
		return testenv.ErrorOf(s.Env.DB.SQL().ExecContext(ctx, "VACUUM INTO $1", remains))
	})
	s.buyer.Subscribe("a", free, s.buyer.User)
	s.Stop()
	s.app.Intercept(nil)

	restarted := souktest.Start(t, remains, func(c *server.Config) { c.DataDir = s.Config.DataDir })
	s.own = restarted.Login(s.buyer.Key, souktest.Password).Subscriptions
	testenv.Equal(t, "the deleted instance", s.lastCall("deleteInstance").InstanceID, "instance-1")
	s.wantNoSubscription()
	testenv.Must(s.own.SubscribeToService(s.ctx, &gen.VOSubscription{SubscriptionID: "a"}, free, nil, nil, nil, nil))(t)
}

func TestFollowUpCallsAreRepeatedInOrderAcrossARestart(t *testing.T) {
	run(t, "", "", func(t *testing.T, s *scene) {
		s.buyer.Subscribe("a", s.shop.Offer("team", souktest.Monthly("10")))
		s.forget()
		var recovered atomic.Bool
		s.on("deactivateInstance", func(context.Context) error {
			if recovered.Load() {
				return nil
			}
			return errors.New("disk is full")
		})
		s.takeInvoices(false)
		s.takeInvoices(true)
		testenv.Must(s.own.UnsubscribeFromService(s.ctx, "a"))(t)
		testenv.Eventually(t, "the first call has failed twice", func() bool { return s.deliveries()[0].Attempts >= 2 })
		queue := s.deliveries()
		testenv.Contains(t, queue[0].LastError, "disk is full")
		testenv.Equal(t, "the attempts at the calls behind it", []int{queue[1].Attempts, queue[2].Attempts}, []int{0, 0})

		s.Restart()
		recovered.Store(true)
		testenv.Eventually(t, "all calls have arrived", func() bool { return len(s.deliveries()) == 0 })
		testenv.Equal(t, "the order", slices.Compact(s.app.Drain()), []string{"deactivateInstance", "activateInstance", "deleteInstance"})
	})
}

func TestACallThatIsGivenUpWaitsForTheOperator(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s := newScene(t, w, "", "")
		s.buyer.Subscribe("a", s.shop.Offer("free", souktest.Free()), s.buyer.User)
		s.forget()
		s.refuse("updateUsers")
		profile := testenv.Must(s.buyer.Identity.GetCurrentUserDetails(s.ctx))(t)
		profile.LastName = "Master"
		testenv.Must(s.buyer.Identity.UpdateUser(s.ctx, profile))(t)
		testenv.Eventually(t, "the call is given up", func() bool { return s.deliveries()[0].State == gen.DeliveryStateFailed })
		testenv.Equal(t, "the provider's mails", len(s.Mails(s.shop.Supplier.Email())), 1)

		s.app.Intercept(nil)
		s.app.Drain()
		key := s.deliveries()[0].Key
		souktest.WantMissingRole(t, gen.NewDeliveryServiceClient(s.shop.Supplier).RetryDelivery(s.ctx, key))
		testenv.Check(t, gen.NewDeliveryServiceClient(s.Operator).RetryDelivery(s.ctx, key))
		testenv.Equal(t, "the name sent", s.lastCall("updateUsers").Users[0].UserLastName, "Master")
		s.Settle()
		testenv.Equal(t, "the deliveries", s.deliveries(), nil)
	}, func(c *server.Config) { c.FirstRetry = time.Millisecond })
}

func TestADeletionByNameNeverHitsALaterSubscription(t *testing.T) {
	run(t, asynchronous, "", func(t *testing.T, s *scene) {
		free := s.shop.Offer("free", souktest.Free())
		s.buyer.Subscribe("a", free)
		s.refuse("deleteInstance")
		testenv.Must(s.own.UnsubscribeFromService(s.ctx, "a"))(t)
		testenv.Contains(t, s.Mail(s.shop.Supplier.Email(), "could not be deleted").Body, "notes")
		s.buyer.Subscribe("a", free)
		s.app.Intercept(nil)
		testenv.Eventually(t, "the deletion is given up", func() bool { return s.deliveries()[0].State == gen.DeliveryStateFailed })
		calls := s.app.Drain()
		testenv.Equal(t, "the last call", calls[len(calls)-1], "asyncCreateInstance")
	})
}

func TestThePartnersWSDLChoosesTheDialectAndGetsTheCredentials(t *testing.T) {
	t.Parallel()
	s := newScene(t, souktest.New(t), "", "")
	var edit atomic.Pointer[strings.Replacer]
	handler := gen.NewHandler(gen.BindProvisioningService(s.app))
	partner := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user != "souk" || password != "sesame" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		answer := httptest.NewRecorder()
		handler.ServeHTTP(answer, r)
		w.Header().Set("Content-Type", soap.ContentType)
		_, _ = edit.Load().WriteString(w, answer.Body.String())
	}))
	defer partner.Close()
	s.shop.Import("notes", souktest.TechnicalFile("notes", partner.URL+"/ProvisioningService?wsdl", `provisioningUsername="souk" provisioningPassword="sesame"`, ""))

	var service *gen.VOService
	for version, want := range map[string][]string{"v1.8": {"saveAttributes", "createInstance"}, "v1.7": {"createInstance"}, "custom": {"createInstance"}} {
		edit.Store(strings.NewReplacer(">v1.8<", ">"+version+"<"))
		service = s.shop.Offer(version, souktest.Free())
		s.app.Drain()
		s.buyer.Subscribe(version, service)
		s.wantCalls(want...)
	}
	edit.Store(strings.NewReplacer(">v1.8<", ">custom<", `targetNamespace="http://oscm.org/xsd"`, `targetNamespace="urn:other"`))
	souktest.WantFault(t, s.shop.Supplier.Catalog.ValidateTechnicalServiceCommunication(s.ctx, s.shop.Technical), "TechnicalServiceNotAlive.TARGET_NAMESPACE")
	souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("foreign", service)), "TechnicalServiceNotAlive.CUSTOMER")

	edit.Store(strings.NewReplacer())
	s.buyer.Subscribe("cached", service)
	partner.Close()
	s.Env.Outbound.HTTP.CloseIdleConnections()
	souktest.WantFault(t, testenv.ErrorOf(s.buyer.TrySubscribe("down", service)), "TechnicalServiceNotAlive.CUSTOMER")
	testenv.Equal(t, "the calls left to make", s.deliveries(), nil)
}
