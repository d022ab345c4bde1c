// Package approval lets triggers hold back an operation or report it.
//
// An operation describes itself as an Action, from its arguments as they were
// sent, and makes two calls:
//
//	action := approval.CreateUser(caller, user, roles, marketplaceID)
//	// … the first checks …
//	if held, err := action.Hold(env, tx); held || err != nil {
//		return nil, err // This transaction must commit.
//	}
//	// … the other checks and the change …
//	return created, action.Notify(env, tx)
//
// An approval calls the same operation again, as the approver and outside any
// transaction. Hold then lets it pass, and Notify marks the action approved in
// the transaction that makes the change.
package approval

import (
	"context"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/view"
)

// Action is a call that can fire a trigger.
type Action struct {
	kind   gen.TriggerType
	caller *auth.Caller
	// names and parameter tell people what the action is about.
	names     []string
	parameter string
	service   *gen.VOService

	// subjects are what the action occupies while it is held.
	subjects  []string
	conflicts []conflict

	// request makes the call again.
	request func(context.Context, gen.Transport) error
	// notice tells a SOAP target, and rest a REST target.
	notice func(context.Context, gen.NotificationService, *gen.VOTriggerProcess) error
	rest   *restSubject
	// forSeller returns what the subscription's seller is told, and its key.
	forSeller func(*store.Tx) (*Action, int64, error)
}

// conflict is a subject that no other held action may occupy.
type conflict struct {
	subject string
	reason  gen.OperationPendingExceptionReasonEnum
	what    string
	params  []string
}

// occupy makes the action exclude all others about the same subject.
func (a *Action) occupy(c conflict) *Action {
	a.subjects, a.conflicts = append(a.subjects, c.subject), append(a.conflicts, c)
	return a
}

// CheckPending returns an OperationPendingException if a held action is about
// the same thing. Hold does so too; call this where other checks come between.
func (a *Action) CheckPending(tx *store.Tx) error {
	if approvalIn(tx.Context()) != nil || len(a.conflicts) == 0 {
		return nil
	}
	pending, err := tx.PendingSubjects(view.Each(a.conflicts, func(c conflict) string { return c.subject }))
	i := slices.IndexFunc(a.conflicts, func(c conflict) bool { return pending.Has(c.subject) })
	if i < 0 {
		return err
	}
	c, f := a.conflicts[i], &gen.OperationPendingException{}
	f.Reason = c.reason
	return fault.New(f, string(c.reason), "an earlier request about "+c.what+" still awaits approval", c.params...)
}

// Hold stores the action for approval if the caller's organization has a
// suspending trigger for it. If it reports true, change nothing and commit.
func (a *Action) Hold(env *core.Env, tx *store.Tx) (bool, error) {
	if approved := approvalIn(tx.Context()); approved != nil {
		return !approved.covers(a), nil
	}
	if err := a.CheckPending(tx); err != nil {
		return false, err
	}
	drafts, err := a.drafts(env, tx, a.caller.Org.Key, true)
	if err != nil {
		return false, err
	}
	if err := start(env, tx, drafts); err != nil {
		return false, err
	}
	for _, draft := range drafts {
		for _, subject := range a.subjects {
			if err := tx.AddTriggerSubject(draft.Key, subject); err != nil {
				return false, err
			}
		}
	}
	return len(drafts) > 0, nil
}

// Notify reports the action to the triggers that do not suspend, the seller's
// included. Call it in the transaction that makes the change.
func (a *Action) Notify(env *core.Env, tx *store.Tx) error {
	if approved := approvalIn(tx.Context()); approved != nil && approved.covers(a) {
		if err := approved.complete(tx); err != nil {
			return err
		}
	}
	report, err := a.Prepare(env, tx)
	if err != nil {
		return err
	}
	return start(env, tx, report.Drafts)
}

// Prepare returns what Notify would do, for an action that another call may
// complete. Store it with the intent, and let that call pass it to Report.
func (a *Action) Prepare(env *core.Env, tx *store.Tx) (*store.TriggerReport, error) {
	report := new(store.TriggerReport)
	if approved := approvalIn(tx.Context()); approved != nil && approved.covers(a) {
		report.Approves = approved.process.Key
	}
	if a.forSeller != nil {
		sellers, sellerKey, err := a.forSeller(tx)
		if err != nil {
			return nil, err
		}
		if report.Drafts, err = sellers.drafts(env, tx, sellerKey, false); err != nil {
			return nil, err
		}
	}
	own, err := a.drafts(env, tx, a.caller.Org.Key, false)
	report.Drafts = append(report.Drafts, own...)
	return report, err
}

// Report is Notify for a prepared action.
func Report(env *core.Env, tx *store.Tx, report *store.TriggerReport) error {
	held, err := store.Optional(tx.TriggerProcess(report.Approves))
	if held != nil && held.Open() {
		held.Status = gen.TriggerProcessStatusApproved
		err = tx.SaveTriggerProcess(held)
	}
	if err != nil {
		return err
	}
	return start(env, tx, report.Drafts)
}

// NotifyBill reports a new bill to the customer's and the seller's triggers.
// It calls document for the bill's XML only if there is one.
func NotifyBill(env *core.Env, tx *store.Tx, customerKey, sellerKey int64, document func() (string, error)) error {
	bill := &Action{
		kind: gen.TriggerTypeStartBillingRun,
		notice: func(ctx context.Context, target gen.NotificationService, _ *gen.VOTriggerProcess) error {
			xml, err := document()
			if err != nil {
				return err
			}
			return target.BillingPerformed(ctx, xml)
		},
	}
	for _, key := range slices.Compact([]int64{customerKey, sellerKey}) {
		drafts, err := bill.drafts(env, tx, key, false)
		if err != nil {
			return err
		}
		if err := start(env, tx, drafts); err != nil {
			return err
		}
	}
	return nil
}

// drafts returns a process for each of an organization's matching definitions.
func (a *Action) drafts(env *core.Env, tx *store.Tx, organizationKey int64, suspending bool) ([]store.TriggerDraft, error) {
	definitions, err := tx.Triggers(organizationKey, a.kind, suspending)
	drafts := make([]store.TriggerDraft, len(definitions))
	for i, definition := range definitions {
		if drafts[i], err = a.draft(env, tx, definition); err != nil {
			return nil, err
		}
	}
	return drafts, err
}

func (a *Action) draft(env *core.Env, tx *store.Tx, definition *store.TriggerDefinition) (draft store.TriggerDraft, err error) {
	draft = store.TriggerDraft{DefinitionKey: definition.Key, TargetNames: a.names, Parameter: a.parameter, CreatedAt: tx.Now()}
	if a.caller != nil {
		draft.UserKey = a.caller.User.Key
	}
	if draft.Key, err = tx.NextKey(); err != nil {
		return draft, err
	}
	notice, err := a.writeNotice(tx, definition, draft.Process(definition))
	if err != nil {
		return draft, err
	}
	draft.Operation = noticeOperation(definition, notice)
	draft.Content = store.TriggerContent{Notice: env.Secrets.Seal(notice), Service: env.Secrets.Seal(ServiceDocument(a.service))}
	if !definition.Suspends {
		return draft, nil
	}
	request, err := record(tx.Context(), a.request)
	draft.Content.Request = env.Secrets.Seal(request)
	return draft, err
}

// start stores and queues the drafts whose definition still exists.
func start(env *core.Env, tx *store.Tx, drafts []store.TriggerDraft) error {
	for _, draft := range drafts {
		definition, err := store.Optional(tx.TriggerDefinition(draft.DefinitionKey))
		if definition != nil {
			if err = tx.AddTriggerProcess(definition, &draft); err == nil {
				err = queue(env, tx, definition, draft.Key, draft.Operation)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *Action) writeNotice(tx *store.Tx, definition *store.TriggerDefinition, process *store.TriggerProcess) (string, error) {
	if definition.TargetType == store.RESTTarget {
		return a.restNotice(tx, definition, process)
	}
	var requester *gen.VOUser
	if process.UserKey != 0 {
		requester = view.User(a.caller.User, a.caller.Org)
	}
	shown := ShowProcess(process, definition, requester, "")
	return record(tx.Context(), func(ctx context.Context, t gen.Transport) error {
		return a.notice(ctx, gen.NewNotificationServiceClient(t), shown)
	})
}
