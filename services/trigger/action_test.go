package trigger_test

import (
	"errors"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
)

func TestOnlyTheOwnOrganizationDecidesAndOnlyOnce(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, in, admin, stranger := t.Context(), newInbox(t, w), w.Supplier("maker"), w.Supplier("rival")
		clerk := w.Colleague(admin, "clerk")
		in.define(admin, suspending, gen.TriggerTypeRegisterOwnUser)
		first, second := in.holdUser(admin, "first"), in.holdUser(admin, "second")

		for _, decide := range []func(*souktest.User, int64) error{
			func(u *souktest.User, key int64) error { return u.Triggers.ApproveAction(ctx, key) },
			func(u *souktest.User, key int64) error { return u.Triggers.RejectAction(ctx, key, nil) },
			func(u *souktest.User, key int64) error { return u.Triggers.UpdateActionParameters(ctx, key, nil) },
			func(u *souktest.User, key int64) error { return u.Triggers.CancelActions(ctx, []int64{key}, nil) },
			func(u *souktest.User, key int64) error { return u.Triggers.DeleteActions(ctx, []int64{key}) },
			func(u *souktest.User, key int64) error {
				return testenv.ErrorOf(u.Triggers.GetActionParameter(ctx, key, "PRODUCT"))
			},
		} {
			souktest.WantFault(t, decide(stranger, first), "OperationNotPermitted")
			souktest.WantFault(t, decide(admin, 5), "ObjectNotFound.TRIGGER_PROCESS", "5")
		}
		souktest.WantMissingRole(t, clerk.Triggers.ApproveAction(ctx, first))
		souktest.WantFault(t, clerk.Triggers.CancelActions(ctx, []int64{first}, nil), "OperationNotPermitted")
		souktest.WantFault(t, admin.Triggers.DeleteActions(ctx, []int64{first}), "TriggerProcessStatus")
		souktest.WantFault(t, admin.Triggers.UpdateActionParameters(ctx, first, nil), "OperationNotPermitted")
		souktest.WantFault(t, testenv.ErrorOf(admin.Triggers.GetActionParameter(ctx, first, "PRODUCT")), "ObjectNotFound.TRIGGER_PROCESS")
		testenv.Equal(t, "a stranger's list", actions(t, stranger), nil)
		testenv.Equal(t, "a colleague's own list", testenv.Must(clerk.Triggers.GetAllActions(ctx))(t), nil)
		testenv.Equal(t, "the newest action", testenv.Must(admin.Triggers.GetAllActions(ctx))(t)[0].Key, second)

		testenv.Check(t, admin.Triggers.RejectAction(ctx, first, []*gen.VOLocalizedText{{Locale: "de", Text: "Nein"}, {Locale: "en", Text: "No"}}))
		testenv.Equal(t, "the reason", await(t, clerk, first, gen.TriggerProcessStatusRejected).Reason, "No")
		souktest.WantFault(t, admin.Triggers.ApproveAction(ctx, first), "TriggerProcessStatus")
		souktest.WantFault(t, clerk.Triggers.DeleteActions(ctx, []int64{first}), "OperationNotPermitted")

		souktest.WantFault(t, admin.Triggers.CancelActions(ctx, []int64{second, first}, nil), "TriggerProcessStatus")
		souktest.WantFault(t, admin.Triggers.DeleteActions(ctx, []int64{first, second}), "TriggerProcessStatus")
		testenv.Equal(t, "the actions after two undone calls", len(actions(t, admin)), 2)
		in.wantEmpty()

		testenv.Check(t, admin.Triggers.CancelActions(ctx, []int64{second}, []*gen.VOLocalizedText{{Locale: "en", Text: "A mistake"}}))
		testenv.Equal(t, "the reason", await(t, admin, second, cancelled).Reason, "A mistake")
		testenv.Check(t, admin.Triggers.DeleteActions(ctx, []int64{first, second}))
		testenv.Equal(t, "the cancelled action", in.take("onCancelAction").ActionKey, second)
		testenv.Equal(t, "the actions", actions(t, admin), nil)
		testenv.Equal(t, "the users", userIDs(t, admin), []string{"clerk", "maker"})
		in.holdUser(admin, "first")
	})
}

func TestAFailedApprovalCarriesTheInnerFault(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		in, admin := newInbox(t, w), w.Supplier("maker")
		in.define(admin, suspending, gen.TriggerTypeRegisterOwnUser)
		in.define(admin, reporting, gen.TriggerTypeRegisterOwnUser)
		key := in.holdUser(admin, "clerk")
		w.Colleague(w.Supplier("rival"), "clerk")

		failure := testenv.ErrorAs[*gen.ExecutionTargetException](t, admin.Triggers.ApproveAction(t.Context(), key))
		testenv.Equal(t, "the message key", failure.MessageKey, "ex.NonUniqueBusinessKeyException.USER")
		testenv.Equal(t, "the parameters", failure.MessageParams, []string{"clerk"})
		testenv.Contains(t, await(t, admin, key, gen.TriggerProcessStatusFailed).Reason, "already exists")
		in.wantEmpty()
	})
}

func TestAHeldOperationSurvivesARestartAndRunsOnceForParallelApprovals(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		in, shop := newInbox(t, w), w.Shop("maker")
		buyer := shop.Buyer("buyer")
		in.define(buyer.User, suspending, gen.TriggerTypeSubscribeToService)
		buyer.Subscribe("notes", shop.Offer("basic", souktest.Free()))
		key := await(t, buyer.User, in.key("onSubscribeToProduct"), waiting).Key
		w.Restart()

		results := make([]error, 8)
		var approvers sync.WaitGroup
		for i := range results {
			approvers.Go(func() { results[i] = buyer.Triggers.ApproveAction(t.Context(), key) })
		}
		approvers.Wait()
		successes := 0
		for _, err := range results {
			if err == nil {
				successes++
			} else {
				souktest.WantFault(t, err, "TriggerProcessStatus")
			}
		}
		testenv.Equal(t, "the successful approvals", successes, 1)
		testenv.Equal(t, "the instances", len(shop.Application.Calls("createInstance")), 1)
		await(t, buyer.User, key, approved)
	})
}

func TestACrashDuringAnApprovalLeavesTheActionWaiting(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, in, shop := t.Context(), newInbox(t, w), w.Shop("maker")
	admin, draft := shop.Supplier, shop.Draft("basic", souktest.Free())
	in.define(admin, suspending, gen.TriggerTypeActivateService)
	shop.Activate(draft)
	key := await(t, admin, in.key("onActivateProduct"), waiting).Key
	souktest.WantMissingRole(t, w.Colleague(admin, "director", auth.Admin).Triggers.ApproveAction(ctx, key))

	arrived, release := shop.Application.StallOnce("sendPing")
	done := make(chan error)
	go func() { done <- admin.Triggers.ApproveAction(ctx, key) }()
	<-arrived
	restart := w.CrashPoint()
	during := []error{admin.Triggers.RejectAction(ctx, key, nil), admin.Triggers.CancelActions(ctx, []int64{key}, nil)}
	release()
	testenv.Check(t, <-done)
	for _, err := range during {
		souktest.WantFault(t, err, "TriggerProcessStatus")
	}

	restart()
	await(t, admin, key, waiting)
	testenv.Equal(t, "the status after the crash", statusOf(t, shop, draft), gen.ServiceStatusInactive)
	testenv.Check(t, admin.Triggers.ApproveAction(ctx, key))
	testenv.Equal(t, "the status after the second approval", statusOf(t, shop, draft), gen.ServiceStatusActive)
}

func TestAStalledApprovalChangesNothingOnceAnotherHasDecided(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, in, shop := t.Context(), newInbox(t, w), w.Shop("maker")
		admin, draft := shop.Supplier, shop.Draft("basic", souktest.Free())
		in.define(admin, suspending, gen.TriggerTypeActivateService)
		shop.Activate(draft)
		key := in.key("onActivateProduct")

		arrived, release := shop.Application.StallOnce("sendPing")
		done := make(chan error)
		go func() { done <- admin.Triggers.ApproveAction(ctx, key) }()
		<-arrived
		_, err := w.Env.DB.SQL().ExecContext(ctx, `DELETE FROM leases`)
		err = errors.Join(err, admin.Triggers.RejectAction(ctx, key, nil))
		release()
		testenv.Check(t, err)
		testenv.Equal(t, "the message key", testenv.ErrorAs[*gen.ExecutionTargetException](t, <-done).MessageKey, "ex.ConcurrentModificationException")
		await(t, admin, key, gen.TriggerProcessStatusRejected)
		testenv.Equal(t, "the service's status", statusOf(t, shop, draft), gen.ServiceStatusInactive)
	})
}

func statusOf(t *testing.T, shop *souktest.Shop, service *gen.VOServiceDetails) gen.ServiceStatus {
	t.Helper()
	return testenv.Must(shop.Supplier.Catalog.GetServiceDetails(t.Context(), &service.VOService))(t).Status
}

func TestAnEarlyCallbackReportsAnApprovedActionOnceEvenIfTheServerDies(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, in, shop := t.Context(), newInbox(t, w), w.Shop("maker")
	shop.Import("slow", souktest.TechnicalFile("slow", shop.Application.URL, `provisioningType="ASYNCHRONOUS"`, ""))
	service, buyer := shop.Offer("basic", souktest.Free()), shop.Buyer("acme")
	in.define(buyer.User, suspending, gen.TriggerTypeSubscribeToService)
	in.define(shop.Supplier, !suspending, gen.TriggerTypeSubscriptionCreation)
	testenv.Must(buyer.TrySubscribe("notes", service))(t)
	key := await(t, buyer.User, in.key("onSubscribeToProduct"), waiting).Key

	// The notification is held up, so that it is still owed at the crash.
	imaged := make(chan struct{})
	in.on(func(notice) error { <-imaged; return nil })
	arrived, release := shop.Application.StallOnce("asyncCreateInstance")
	done := make(chan error)
	go func() { done <- buyer.Triggers.ApproveAction(ctx, key) }()
	<-arrived
	err := shop.Supplier.Subscriptions.CompleteAsyncSubscription(ctx, "notes", buyer.OrganizationID, &gen.VOInstanceInfo{InstanceID: "early"})
	restart := w.CrashPoint()
	close(imaged)
	release()
	testenv.Check(t, errors.Join(err, <-done))

	for _, goOn := range []func(){func() {}, restart} {
		goOn()
		in.take("onSubscriptionCreation")
		await(t, buyer.User, key, approved)
		testenv.Equal(t, "the seller's actions", len(actions(t, shop.Supplier)), 1)
		testenv.Equal(t, "the status", testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "notes"))(t).Status, gen.SubscriptionStatusActive)
	}
}
