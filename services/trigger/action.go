package trigger

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/approval"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s service) GetAllActions(ctx context.Context) ([]*gen.VOTriggerProcess, error) {
	caller := auth.From(ctx)
	return s.actions(ctx, func(tx *store.Tx) ([]*store.TriggerProcess, error) {
		return tx.TriggerProcessesOfUser(caller.Org.Key, caller.User.Key)
	})
}

func (s service) GetAllActionsForOrganization(ctx context.Context) ([]*gen.VOTriggerProcess, error) {
	return s.actions(ctx, func(tx *store.Tx) ([]*store.TriggerProcess, error) {
		return tx.TriggerProcesses(auth.From(ctx).Org.Key)
	})
}

func (s service) actions(ctx context.Context, list func(*store.Tx) ([]*store.TriggerProcess, error)) ([]*gen.VOTriggerProcess, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.DB, func(tx *store.Tx) ([]*gen.VOTriggerProcess, error) {
		processes, err := list(tx)
		if err != nil {
			return nil, err
		}
		definitions, err := tx.TriggerDefinitions(caller.Org.Key)
		if err != nil {
			return nil, err
		}
		users, err := requesters(tx, processes)
		if err != nil {
			return nil, err
		}
		return view.Each(processes, func(p *store.TriggerProcess) *gen.VOTriggerProcess {
			i := slices.IndexFunc(definitions, func(d *store.TriggerDefinition) bool { return d.Key == p.DefinitionKey })
			return approval.ShowProcess(p, definitions[i], users[p.UserKey], caller.Locale())
		}), nil
	})
}

func requesters(tx *store.Tx, processes []*store.TriggerProcess) (map[int64]*gen.VOUser, error) {
	users, err := tx.Users(store.Keys(processes, func(p *store.TriggerProcess) int64 { return p.UserKey }))
	if err != nil {
		return nil, err
	}
	orgs, err := tx.Organizations(store.Keys(slices.Collect(maps.Values(users)), func(u *store.User) int64 { return u.OrganizationKey }))
	if err != nil {
		return nil, err
	}
	shown := make(map[int64]*gen.VOUser, len(users))
	for key, user := range users {
		shown[key] = view.User(user, orgs[user.OrganizationKey])
	}
	return shown, nil
}

func (s service) ApproveAction(ctx context.Context, key int64) error {
	caller := auth.From(ctx)
	run, err := store.Update(ctx, s.DB, func(tx *store.Tx) (*approval.Run, error) {
		process, definition, err := awaitingDecision(tx, caller, key)
		if err != nil {
			return nil, err
		}
		activation := definition.Type == gen.TriggerTypeActivateService || definition.Type == gen.TriggerTypeDeactivateService
		if activation && !caller.Has(auth.ServiceManager, auth.ResellerManager, auth.BrokerManager) {
			return nil, fault.System("javax.ejb.EJBAccessException: approving %s also needs the role %s", definition.Type, auth.ServiceManager)
		}
		return approval.Claim(s.Env, tx, process, definition.Type)
	})
	if err != nil {
		return err
	}
	err = run.Execute(ctx)
	if inner, declared := errors.AsType[gen.DeclaredFault](err); declared {
		failed := fault.New(&gen.ExecutionTargetException{}, "", fmt.Sprintf("action %d has failed: %v", key, inner), inner.Bean().MessageParams...)
		failed.MessageKey = inner.Bean().MessageKey
		return failed
	}
	return err
}

func (s service) RejectAction(ctx context.Context, key int64, reason []*gen.VOLocalizedText) error {
	caller := auth.From(ctx)
	return s.DB.Write(ctx, func(tx *store.Tx) error {
		process, _, err := awaitingDecision(tx, caller, key)
		if err != nil {
			return err
		}
		process.Status, process.Reason = gen.TriggerProcessStatusRejected, texts(caller, reason)
		return tx.SaveTriggerProcess(process)
	})
}

func (s service) CancelActions(ctx context.Context, keys []int64, reason []*gen.VOLocalizedText) error {
	return s.eachAction(ctx, keys, func(tx *store.Tx, process *store.TriggerProcess) error {
		if err := checkOpen(tx, process, "cancelled"); err != nil {
			return err
		}
		process.Status, process.Reason = gen.TriggerProcessStatusCancelled, texts(auth.From(ctx), reason)
		if err := tx.SaveTriggerProcess(process); err != nil {
			return err
		}
		return approval.ReportCancellation(s.Env, tx, process)
	})
}

func (s service) DeleteActions(ctx context.Context, keys []int64) error {
	return s.eachAction(ctx, keys, func(tx *store.Tx, process *store.TriggerProcess) error {
		if process.Open() {
			return wrongStatus(process, fmt.Sprintf("is %s, so it cannot be deleted", process.Status))
		}
		if err := approval.DropDeliveries(s.Env, tx, process.Key); err != nil {
			return err
		}
		return tx.DeleteTriggerProcess(process.Key)
	})
}

// eachAction changes all of the actions, which the caller must have started or administer, or none.
func (s service) eachAction(ctx context.Context, keys []int64, change func(*store.Tx, *store.TriggerProcess) error) error {
	caller := auth.From(ctx)
	return s.DB.Write(ctx, func(tx *store.Tx) error {
		for _, key := range keys {
			process, err := ownProcess(tx, caller, key)
			if err != nil {
				return err
			}
			if !isInCharge(caller, process) {
				return fault.Denied("action %d was started by another user", key)
			}
			if err := change(tx, process); err != nil {
				return err
			}
		}
		return nil
	})
}

func isInCharge(caller *auth.Caller, process *store.TriggerProcess) bool {
	return process.UserKey == caller.User.Key || caller.Has(auth.Admin)
}

func ownProcess(tx *store.Tx, caller *auth.Caller, key int64) (*store.TriggerProcess, error) {
	process, err := tx.TriggerProcess(key)
	if err == nil && process.OrganizationKey != caller.Org.Key {
		return nil, fault.Denied("action %d belongs to another organization", key)
	}
	return process, err
}

// awaitingDecision returns a held action whose target has been, or is being, notified.
func awaitingDecision(tx *store.Tx, caller *auth.Caller, key int64) (*store.TriggerProcess, *store.TriggerDefinition, error) {
	process, err := ownProcess(tx, caller, key)
	if err != nil {
		return nil, nil, err
	}
	if err := checkOpen(tx, process, "decided on"); err != nil {
		return nil, nil, err
	}
	definition, err := tx.TriggerDefinition(process.DefinitionKey)
	if err == nil && (!definition.Suspends || !process.Announced) {
		err = wrongStatus(process, "is not waiting for approval")
	}
	return process, definition, err
}

func checkOpen(tx *store.Tx, process *store.TriggerProcess, attempt string) error {
	if !process.Open() {
		return wrongStatus(process, fmt.Sprintf("is %s, so it cannot be %s", process.Status, attempt))
	}
	running, err := approval.IsRunning(tx, process.Key)
	if running {
		return wrongStatus(process, "is being approved")
	}
	return err
}

func wrongStatus(process *store.TriggerProcess, problem string) error {
	return fault.New(&gen.TriggerProcessStatusException{}, "", fmt.Sprintf("action %d %s", process.Key, problem),
		"enum.TriggerProcessStatus."+string(process.Status))
}

func texts(caller *auth.Caller, sent []*gen.VOLocalizedText) (byLocale store.Texts) {
	for _, text := range sent {
		byLocale.Set(cmp.Or(text.Locale, caller.Locale()), text.Text)
	}
	return byLocale
}
