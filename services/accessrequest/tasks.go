package accessrequest

import (
	"context"
	"slices"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
)

func (s *service) itemGained(tx *store.Tx, user *store.User, grant *store.Grant) error {
	item := store.HeldItem{UserKey: user.Key, OrganizationKey: grant.OrganizationKey, Item: grant.Item}
	task := &store.AccessTask{Kind: gen.AccessTaskKindHandOver}
	live, err := tx.LiveAccessRequestsOf(user.Key)
	if err != nil {
		return err
	}
	for _, r := range live {
		if r.Status == gen.AccessRequestStatusGranted && r.AccessTarget == grant.AccessTarget {
			task.RequestKey, task.Values = r.Key, r.Details.Values
		}
	}
	recall, err := tx.LastAccessTask(item, gen.AccessTaskKindTakeBack)
	if err != nil {
		return err
	}
	if isOpen(recall) && slices.Equal(lines(recall.Values), lines(task.Values)) {
		return s.cancel(tx, recall) // The user still has the very thing.
	}
	return s.open(tx, task, user, item)
}

func (s *service) itemLost(tx *store.Tx, user *store.User, item store.HeldItem) error {
	delivery, err := tx.LastAccessTask(item, gen.AccessTaskKindHandOver)
	if err != nil {
		return err
	}
	if isOpen(delivery) {
		return s.cancel(tx, delivery)
	}
	task := &store.AccessTask{Kind: gen.AccessTaskKindTakeBack}
	if delivery != nil {
		task.RequestKey, task.Values, task.Note = delivery.RequestKey, delivery.Values, delivery.Note
	}
	return s.open(tx, task, user, item)
}

func isOpen(task *store.AccessTask) bool {
	return task != nil && task.Status == gen.AccessTaskStatusOpen
}

// open completes and saves a task. Whatever the workflow lacks, the administrators get it.
func (s *service) open(tx *store.Tx, task *store.AccessTask, user *store.User, item store.HeldItem) error {
	org, err := tx.Organization(item.OrganizationKey)
	if err != nil {
		return err
	}
	workflow, err := tx.Workflow(org.Key)
	if err != nil {
		return err
	}
	person := new(store.Person)
	if user.OrganizationKey == org.Key { // An outsider's name and attributes are not the organization's to see.
		task.UserName = fullName(user.FirstName, user.LastName)
		if person, err = tx.Person(user.Key); err != nil {
			return err
		}
	}
	defined := itemIn(workflow.Rules, item.Item)
	task.Assignees = store.Assignees{Roles: defined.FulfilledBy.Roles, Administrators: defined.FulfilledBy.Administrators}
	if task.Assignees.UserKeys, err = namedIn(tx, org, defined.FulfilledBy, person.Attributes); err != nil {
		return err
	}
	task.OrganizationKey, task.UserKey, task.UserID, task.Item = org.Key, user.Key, user.ID, item.Item
	task.Status, task.Email, task.CreatedAt = gen.AccessTaskStatusOpen, defined.Email, tx.Now()
	return s.saveAndMail(tx, task)
}

func (s *service) cancel(tx *store.Tx, task *store.AccessTask) error {
	task.Status, task.ClosedAt = gen.AccessTaskStatusCancelled, tx.Now()
	if task.Unmailed { // Nobody has heard of it.
		task.Unmailed = false
		return tx.SaveAccessTask(task)
	}
	return s.saveAndMail(tx, task)
}

// clerk is a caller with the roles that tasks are assigned to.
type clerk struct {
	*auth.Caller
	roles store.Set[string]
}

func clerkOf(tx *store.Tx) (clerk, error) {
	caller := auth.From(tx.Context())
	person, err := tx.Person(caller.User.Key)
	if err != nil {
		return clerk{}, err
	}
	return clerk{caller, person.Roles}, nil
}

func (c clerk) sees(task *store.AccessTask) bool {
	return c.Has(auth.Admin) || task.Assignees.UserKeys.Has(c.User.Key) || c.roles.Has(task.Assignees.Roles...)
}

func visibleTask(tx *store.Tx, key int64) (*store.AccessTask, error) {
	c, err := clerkOf(tx)
	if err != nil {
		return nil, err
	}
	task, err := store.Optional(tx.AccessTask(c.Org.Key, key))
	if err == nil && (task == nil || !c.sees(task)) {
		return nil, unknown("task", key)
	}
	return task, err
}

func (s *service) GetAccessTask(ctx context.Context, key int64) (*gen.AccessTask, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessTask, error) {
		task, err := visibleTask(tx, key)
		if err != nil {
			return nil, err
		}
		return showTask(task), nil
	})
}

func (s *service) GetAccessTasks(ctx context.Context, closed bool, beforeKey *int64) ([]*gen.AccessTask, error) {
	return store.View(ctx, s.env.DB, func(tx *store.Tx) (shown []*gen.AccessTask, err error) {
		c, err := clerkOf(tx)
		if err != nil {
			return nil, err
		}
		const batch = 5 * pageSize
		for before := below(beforeKey); ; {
			tasks, err := tx.AccessTasks(c.Org.Key, closed, before, batch)
			for _, task := range tasks {
				if before = task.Key; c.sees(task) && len(shown) < pageSize {
					shown = append(shown, showTask(task))
				}
			}
			if len(tasks) < batch || len(shown) == pageSize {
				return shown, err
			}
		}
	})
}

func (s *service) CompleteAccessTask(ctx context.Context, key int64, note string) (*gen.AccessTask, error) {
	if err := validate.Length("note", note, longestComment); err != nil {
		return nil, err
	}
	user, note := auth.From(ctx).User, strings.TrimSpace(note)
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessTask, error) {
		task, err := visibleTask(tx, key)
		switch {
		case err != nil:
			return nil, err
		case !isOpen(task):
			return nil, overtaken("task %d is already %s", key, strings.ToLower(string(task.Status)))
		case task.Kind == gen.AccessTaskKindTakeBack && (task.UserKey == user.Key || task.UserKey == user.MasterKey):
			return nil, fault.Denied("somebody else has to confirm that you have given an item back")
		}
		task.Status, task.ClosedAt, task.ClosedBy, task.Unmailed = gen.AccessTaskStatusDone, tx.Now(), user.ID, false
		if note != "" {
			task.Note = strings.TrimPrefix(task.Note+"; "+note, "; ")
		}
		if err := tx.SaveAccessTask(task); err != nil {
			return nil, err
		}
		return showTask(task), recordCompletion(tx, task, note)
	})
}

func recordCompletion(tx *store.Tx, task *store.AccessTask, note string) error {
	r, err := store.Optional(tx.AccessRequest(task.OrganizationKey, task.RequestKey))
	if r == nil {
		return err
	}
	event := gen.AccessRequestEvent{Action: gen.AccessRequestActionHandedOver, UserID: task.ClosedBy, Comment: note}
	if task.Kind == gen.AccessTaskKindTakeBack {
		event.Action = gen.AccessRequestActionTakenBack
	}
	record(tx, r, event)
	return tx.SaveAccessRequest(r)
}

func showTask(t *store.AccessTask) *gen.AccessTask {
	shown := &gen.AccessTask{
		Key: t.Key, Kind: t.Kind, Status: t.Status, Item: t.Item, UserID: t.UserID, UserName: t.UserName, Values: t.Values,
		CreatedAt: new(t.CreatedAt.Time()), ClosedBy: t.ClosedBy, Note: t.Note,
	}
	if t.ClosedAt != 0 {
		shown.ClosedAt = new(t.ClosedAt.Time())
	}
	return shown
}
