package approval

import (
	"context"
	"errors"
	"fmt"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// Run is the sole right to carry out a held action. The action keeps its status
// until the transaction that makes its change marks it approved, so after a
// crash it has either happened and is APPROVED, or has not and still waits.
type Run struct {
	env       *core.Env
	process   *store.TriggerProcess
	kind      gen.TriggerType
	request   string
	requester *store.User // nil if deleted
	lease     *store.Lease
}

type (
	runKey      struct{}
	servicesKey struct{}
)

// WithServices returns a context in which Execute finds the services by name.
func WithServices(ctx context.Context, services map[string]*gen.Service) context.Context {
	return context.WithValue(ctx, servicesKey{}, services)
}

func approvalIn(ctx context.Context) *Run {
	run, _ := ctx.Value(runKey{}).(*Run)
	return run
}

// Approving reports whether the current operation carries out an approval.
func Approving(ctx context.Context) bool { return approvalIn(ctx) != nil }

// Requester returns the user who asked for the current operation: the caller,
// unless that is approving the request of another who still exists.
func Requester(ctx context.Context) *store.User {
	if run := approvalIn(ctx); run != nil && run.requester != nil {
		return run.requester
	}
	return auth.From(ctx).User
}

func leaseName(processKey int64) string { return fmt.Sprint("action/", processKey) }

// IsRunning reports whether an approval of the process is under way.
func IsRunning(tx *store.Tx, processKey int64) (bool, error) {
	return tx.IsLeased(leaseName(processKey))
}

// Claim takes a process that awaits approval and is not running. Call Execute once tx has committed.
func Claim(env *core.Env, tx *store.Tx, process *store.TriggerProcess, kind gen.TriggerType) (*Run, error) {
	content, err := tx.TriggerContent(process.Key)
	if err != nil {
		return nil, err
	}
	run := &Run{env: env, process: process, kind: kind}
	if run.request, err = env.Secrets.Open(content.Request); err != nil {
		return nil, err
	}
	if run.requester, err = requesterOf(tx, process); err != nil {
		return nil, err
	}
	if run.lease, err = tx.TakeLease(leaseName(process.Key)); run.lease == nil && err == nil {
		err = fault.Stale("the action")
	}
	return run, err
}

// requesterOf also finds another organization's agent.
func requesterOf(tx *store.Tx, process *store.TriggerProcess) (*store.User, error) {
	defer tx.Unmask()()
	return store.Optional(tx.Login(process.UserKey))
}

// Execute makes the held call as the caller, records the outcome, and returns the call's error.
func (run *Run) Execute(ctx context.Context) error {
	// An approver who hangs up must not fail the action.
	ctx = context.WithoutCancel(ctx)
	defer run.env.DB.KeepLease(ctx, run.lease)()
	services, _ := ctx.Value(servicesKey{}).(map[string]*gen.Service)
	service, _ := recorded(run.request)
	failure := play(context.WithValue(ctx, runKey{}, run), run.request, services[service])
	return errors.Join(failure, run.env.DB.Write(ctx, func(tx *store.Tx) error {
		// The lease is still held if the call failed or found nothing to change.
		_, err := run.finish(tx, failure)
		return err
	}))
}

func (run *Run) covers(a *Action) bool {
	return a.kind == run.kind && a.parameter == run.process.Parameter
}

// complete marks the action approved. It fails if the approval stalled for so
// long that somebody else has decided, which undoes the operation.
func (run *Run) complete(tx *store.Tx) error {
	finished, err := run.finish(tx, nil)
	if !finished && err == nil {
		return fault.Stale("the action")
	}
	return err
}

// finish records the outcome and reports true, unless the action has one already.
func (run *Run) finish(tx *store.Tx, failure error) (bool, error) {
	// After an outage the action waits on, as it does after a crash.
	if held, err := tx.ReleaseLease(run.lease); !held || store.IsOutage(failure) {
		return false, err
	}
	process, err := store.Optional(tx.TriggerProcess(run.process.Key))
	if process == nil || !process.Open() {
		return false, err
	}
	switch {
	case failure == nil:
		process.Status = gen.TriggerProcessStatusApproved
	case soap.IsFault(failure):
		process.Status, process.Reason = gen.TriggerProcessStatusFailed, reason(failure.Error())
	default:
		process.Status, process.Reason = gen.TriggerProcessStatusFailed, reason("internal error; the operator's log has the cause")
	}
	return true, tx.SaveTriggerProcess(process)
}

// reason is a text that readers of every locale are shown.
func reason(text string) store.Texts { return store.Texts{"en": short(text)} }

// ReplaceService has a held subscribeToService subscribe with other parameter values.
func ReplaceService(env *core.Env, tx *store.Tx, processKey int64, service *gen.VOService) error {
	content, err := tx.TriggerContent(processKey)
	if err != nil {
		return err
	}
	held, err := env.Secrets.Open(content.Request)
	if err != nil {
		return err
	}
	edited, err := record(tx.Context(), func(ctx context.Context, t gen.Transport) error {
		return play(ctx, held, gen.BindSubscriptionService(substitution{gen.NewSubscriptionServiceClient(t), service}))
	})
	if err != nil {
		return err
	}
	content.Request, content.Service = env.Secrets.Seal(edited), env.Secrets.Seal(ServiceDocument(service))
	return tx.SaveTriggerContent(processKey, content)
}

// substitution passes a subscription on with another service.
type substitution struct {
	gen.SubscriptionService
	service *gen.VOService
}

func (s substitution) SubscribeToService(ctx context.Context, subscription *gen.VOSubscription, _ *gen.VOService, users []*gen.VOUsageLicense,
	payment *gen.VOPaymentInfo, contact *gen.VOBillingContact, udas []*gen.VOUda,
) (*gen.VOSubscription, error) {
	return s.SubscriptionService.SubscribeToService(ctx, subscription, s.service, users, payment, contact, udas)
}
