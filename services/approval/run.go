package approval

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
)

// approved is an action that is being run.
type approved struct {
	process   *store.TriggerProcess
	kind      gen.TriggerType
	requester *store.User // nil if deleted
	lease     *store.Lease
}

type approvedKey struct{}

func approvalIn(ctx context.Context) *approved {
	run, _ := ctx.Value(approvedKey{}).(*approved)
	return run
}

// Requester returns the user who asked for the current operation: the caller,
// unless that is approving the request of another who still exists.
func Requester(ctx context.Context) *store.User {
	if run := approvalIn(ctx); run != nil && run.requester != nil {
		return run.requester
	}
	return auth.From(ctx).User
}

func (run *approved) covers(a *Action) bool {
	return a.kind == run.kind && a.parameter == run.process.Parameter
}

// complete marks the action approved. It fails if the approval stalled for so
// long that somebody else has decided, which undoes the operation.
func (run *approved) complete(tx *store.Tx) error {
	held, err := tx.ReleaseLease(run.lease)
	if err != nil {
		return err
	}
	process, err := tx.TriggerProcess(run.process.Key)
	if err != nil {
		return err
	}
	if !held || !process.Open() {
		return fault.Stale("the action")
	}
	process.Status = gen.TriggerProcessStatusApproved
	return tx.SaveTriggerProcess(process)
}
