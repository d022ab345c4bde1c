package entitlement

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
)

const maxAttempts = 20

// errOvertaken says that another node has made a version while this one was preparing its own.
var errOvertaken = errors.New("the model has changed meanwhile")

// edit works out a change to the current model. It may be called more than once.
type edit func(st standing, current *snapshot) (rbac.Change, error)

// proposal is a change that has been checked and may be made.
type proposal struct {
	app            *store.EntitlementApplication
	change         rbac.Change
	previous, next *rbac.Model
}

// change is the one way to a new version. It checks and compiles outside any
// transaction, since a large model takes its time, and then commits unless the
// model has changed meanwhile or a handler refuses.
// A change that does nothing makes no version.
// What package rbac refuses is returned as it is: pass the error through invalid.
func (s *service) change(ctx context.Context, applicationID string, options *gen.EntitlementChangeOptions, edit edit) (*gen.EntitlementDifference, error) {
	difference, err := s.changeFrom(ctx, arrival{}, applicationID, options, edit)
	for collisions := 0; isBusy(err) && collisions < maxCollisions; collisions++ {
		// The pause lets the peer's change, which has waited for this one, go first.
		time.Sleep(2 * occupiedPause)
		difference, err = s.changeFrom(ctx, arrival{}, applicationID, options, edit)
	}
	return difference, err
}

func (s *service) changeFrom(ctx context.Context, from arrival, applicationID string, options *gen.EntitlementChangeOptions,
	edit edit,
) (*gen.EntitlementDifference, error) {
	if options == nil {
		options = new(gen.EntitlementChangeOptions)
	}
	if err := validate.Length("comment", options.Comment, maxDescription); err != nil {
		return nil, err
	}
	st, err := s.open(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	leave, err := from.queue(ctx, s.models.slot(st.Key))
	if err != nil {
		return nil, err
	}
	defer leave()
	for range maxAttempts {
		if difference, err := s.attempt(ctx, from, applicationID, options, edit); !errors.Is(err, errOvertaken) {
			return difference, err
		}
	}
	return nil, fault.Stale("the model")
}

func (s *service) attempt(ctx context.Context, from arrival, applicationID string, options *gen.EntitlementChangeOptions,
	edit edit,
) (*gen.EntitlementDifference, error) {
	p, err := s.propose(ctx, applicationID, options.BaseVersion, edit)
	if err == nil && !p.change.Empty() {
		err = s.foresee(ctx, p)
	}
	// A peer's undoing that seems to do nothing must still wait its turn: what it undoes may be under way on another node.
	if err == nil && !options.DryRun && (!p.change.Empty() || from.isPeer()) {
		err = s.commit(ctx, p, options.Comment, from)
	}
	if err != nil {
		return nil, err
	}
	to := p.app.ModelVersion
	if !options.DryRun && !p.change.Empty() {
		to++
	}
	return showDifference(p.app, p.app.ModelVersion, to, p.change), nil
}

func (s *service) propose(ctx context.Context, applicationID string, base *int64, edit edit) (*proposal, error) {
	st, err := s.openToAdminister(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	if base != nil && *base != st.ModelVersion {
		return nil, fault.Stale(fmt.Sprintf("the model, now at version %d,", st.ModelVersion))
	}
	current, err := s.models.current(ctx, st.EntitlementApplication)
	if err != nil {
		return nil, err
	} else if current.version != st.ModelVersion {
		return nil, errOvertaken
	}
	p := &proposal{app: st.EntitlementApplication, previous: current.Model}
	if p.change, err = edit(st, current); err != nil {
		return nil, err
	}
	if p.next, err = current.Apply(p.change); err != nil {
		return nil, err
	}
	if !st.admin {
		if err := current.Authorize(st.delegations, p.change, p.next); err != nil {
			return nil, fault.Denied("%v", err)
		}
	}
	return p, nil
}

// reload does not take a later application of the same ID for app.
func reload(tx *store.Tx, app *store.EntitlementApplication) (*store.EntitlementApplication, error) {
	now, err := tx.EntitlementApplication(app.OrganizationKey, app.ID)
	if err == nil && now.Key != app.Key {
		return nil, fault.NotFound("APPLICATION", app.ID)
	}
	return now, err
}

func showDifference(app *store.EntitlementApplication, from, to int64, c rbac.Change) *gen.EntitlementDifference {
	return &gen.EntitlementDifference{
		ApplicationKey: app.Key, FromVersion: from, ToVersion: to, Removed: wire.FromEntries(c.Removed...), Added: wire.FromEntries(c.Added...),
	}
}

func (s *service) ChangeEntitlements(ctx context.Context, applicationID string, remove, put *gen.EntitlementEntries,
	options *gen.EntitlementChangeOptions,
) (*gen.EntitlementDifference, error) {
	difference, err := s.change(ctx, applicationID, options, func(_ standing, current *snapshot) (rbac.Change, error) {
		change, err := current.Edit(wire.Entries(remove), wire.Entries(put))
		if err != nil {
			return change, err
		}
		return change, s.checkDelegates(ctx, change)
	})
	return difference, invalid(err)
}

func (s *service) ApplyEntitlementDocument(ctx context.Context, applicationID string, file []byte,
	options *gen.EntitlementChangeOptions,
) (*gen.EntitlementDifference, error) {
	var document *rbac.Document
	difference, err := s.change(ctx, applicationID, options, func(_ standing, current *snapshot) (change rbac.Change, err error) {
		if document == nil {
			if document, err = rbac.ParseDocument(file); err != nil {
				return change, err
			}
		}
		if change, err = current.Replace(document.Entries); err != nil {
			return change, err
		}
		return change, s.checkDelegates(ctx, change)
	})
	if document != nil {
		err = document.Locate(err)
	}
	return difference, invalid(err)
}

// checkDelegates refuses a new delegation that would hold for nobody.
func (s *service) checkDelegates(ctx context.Context, change rbac.Change) error {
	delegations := rbac.OfType[rbac.Delegation](change.Added)
	if len(delegations) == 0 {
		return nil
	}
	return s.env.DB.Read(ctx, func(tx *store.Tx) error {
		for _, d := range delegations {
			if _, err := userIn(tx, auth.From(ctx).Org, d.User); fault.IsNotFound(err) {
				return &rbac.Error{Entry: d, Cause: "your organization has no such user"}
			} else if err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *service) ImportEntitlementPolicies(ctx context.Context, applicationID string, files []*gen.EntitlementPolicyFile,
	options *gen.EntitlementChangeOptions,
) (*gen.EntitlementDifference, error) {
	if len(files) == 0 || slices.Contains(files, nil) {
		return nil, fault.Required("files")
	}
	var policies []rbac.Entry
	for _, file := range files {
		policy, err := rbac.PolicyFrom(file.Name, file.Resource, file.Content)
		if err != nil {
			return nil, invalid(err)
		}
		policies = append(policies, policy)
	}
	difference, err := s.change(ctx, applicationID, options, func(_ standing, current *snapshot) (rbac.Change, error) {
		return current.Edit(nil, policies)
	})
	return difference, invalid(err)
}

func (s *service) RollBackEntitlements(ctx context.Context, applicationID string, version int64,
	options *gen.EntitlementChangeOptions,
) (*gen.EntitlementDifference, error) {
	var described gen.EntitlementChangeOptions
	if options != nil {
		described = *options
	}
	if described.Comment == "" {
		described.Comment = fmt.Sprint("Back to version ", version)
	}
	difference, err := s.change(ctx, applicationID, &described, func(st standing, current *snapshot) (rbac.Change, error) {
		if _, err := st.version(&version); err != nil {
			return rbac.Change{}, err
		}
		return s.models.difference(ctx, st.EntitlementApplication, current.version, version)
	})
	return difference, invalid(err)
}
