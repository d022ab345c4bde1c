package catalog_test

import (
	"context"
	"slices"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// listener is a notification service that records activations and deactivations.
type listener struct {
	gen.NotificationService
	mu    sync.Mutex
	heard []string
}

func (l *listener) hear(what string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.heard = append(l.heard, what)
	return nil
}

func (l *listener) OnActivateProduct(_ context.Context, _ *gen.VOTriggerProcess, service *gen.VOService) error {
	return l.hear("activate " + service.ServiceID)
}

func (l *listener) OnDeactivateProduct(_ context.Context, _ *gen.VOTriggerProcess, service *gen.VOService) error {
	return l.hear("deactivate " + service.ServiceID)
}

func TestTriggersHoldAndReportStatusChanges(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		s, target, ctx := newShop(t, w), new(listener), t.Context()
		old, draft := s.Offer("old", souktest.Free()), s.Draft("new", souktest.Free())
		address := w.Partner(gen.BindNotificationService(target))
		for kind, suspends := range map[gen.TriggerType]bool{gen.TriggerTypeActivateService: true, gen.TriggerTypeDeactivateService: false} {
			definition := &gen.VOTriggerDefinition{Type: kind, SuspendProcess: suspends, Target: address, TargetType: gen.TriggerTargetTypeWebService}
			testenv.Check(t, s.Supplier.TriggerDefinitions.CreateTriggerDefinition(ctx, definition))
		}

		entries := []*gen.VOServiceActivation{{Service: &draft.VOService, Active: true}, {Service: old}}
		testenv.Equal(t, "the services that were not held", keysOf(testenv.Must(s.catalog.SetActivationStates(ctx, entries))(t)), []int64{old.Key})
		testenv.Equal(t, "the offer before the approval", s.offeredTo(s.Supplier), nil)
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.ActivateService(ctx, &draft.VOService)), "OperationPending.ACTIVATE_SERVICE")
		souktest.WantFault(t, testenv.ErrorOf(s.catalog.DeactivateService(ctx, &draft.VOService)), "OperationPending.DEACTIVATE_SERVICE")

		w.Settle()
		target.mu.Lock()
		testenv.Equal(t, "the notifications", slices.Sorted(slices.Values(target.heard)), []string{"activate new", "deactivate old"})
		target.mu.Unlock()
		for _, action := range testenv.Must(s.Supplier.Triggers.GetAllActions(ctx))(t) {
			if action.Status == gen.TriggerProcessStatusWaitingForApproval {
				testenv.Check(t, s.Supplier.Triggers.ApproveAction(ctx, action.Key))
			}
		}
		testenv.Equal(t, "the offer after the approval", s.offeredTo(s.Supplier), []int64{draft.Key})
		testenv.Equal(t, "the result of a held activation", testenv.Must(s.catalog.ActivateService(ctx, old))(t), nil)
		w.Settle()
	})
}
