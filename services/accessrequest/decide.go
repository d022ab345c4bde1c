package accessrequest

import (
	"context"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/validate"
)

// sitting is a person acting on a request that it may see.
type sitting struct {
	tx      *store.Tx
	user    *store.User
	request *store.AccessRequest
	panel   *panel
}

func (s *service) act(ctx context.Context, key int64, change func(sitting) error) (*gen.AccessRequest, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.AccessRequest, error) {
		r, p, err := visibleRequest(tx, key)
		if err != nil {
			return nil, err
		}
		user, err := actingPerson(tx)
		if err != nil {
			return nil, err
		}
		if err := change(sitting{tx, user, r, p}); err != nil {
			return nil, err
		}
		return showOne(tx, r)
	})
}

// at returns the step that the user means. Naming it keeps the slower of two
// approvers from deciding the next step unawares.
func (s sitting) at(name string) (*store.RequestStep, error) {
	switch r, step := s.request, currentStep(s.request); {
	case r.UserKey == s.user.Key:
		return nil, fault.Denied("nobody can decide their own request, or choose who does")
	case step == nil:
		return nil, notWaiting(r)
	case name == "":
		return nil, fault.Required("step")
	case step.Name != name:
		return nil, overtaken("request %d waits at the step %q, not at %.100q", r.Key, step.Name, name)
	default:
		return step, nil
	}
}

func notWaiting(r *store.AccessRequest) error {
	return overtaken("request %d has already been %s", r.Key, strings.ToLower(string(r.Status)))
}

// decision checks that the user can decide a step, and returns the event for it.
func (s sitting) decision(stepName string, action gen.AccessRequestAction, comment string) (gen.AccessRequestEvent, error) {
	if _, err := s.at(stepName); err != nil {
		return gen.AccessRequestEvent{}, err
	}
	seat, seated := s.panel.seatOf(s.request, s.user.Key)
	if !seated {
		return gen.AccessRequestEvent{}, fault.Denied("you are not among those who can decide the step %q now", stepName)
	}
	s.request.Details.Involved.Add(s.user.Key)
	return gen.AccessRequestEvent{Action: action, UserID: s.user.ID, DelegatedBy: seat.delegatedBy, Step: stepName, Comment: comment}, nil
}

func (s *service) ApproveAccessRequest(ctx context.Context, key int64, step string, sent []*gen.AccessRequestValue, comment string) (*gen.AccessRequest, error) {
	if err := validate.Length("comment", comment, longestComment); err != nil {
		return nil, err
	}
	return s.act(ctx, key, func(now sitting) error {
		event, err := now.decision(step, gen.AccessRequestActionApproved, comment)
		if err != nil {
			return err
		}
		switch reasons, err := lapses(now.tx, now.request.OrganizationKey, now.request); {
		case err != nil:
			return err
		case reasons[key] != "":
			return fault.Denied("request %d can no longer be approved: %s", key, reasons[key])
		}
		d := &now.request.Details
		values, err := fill(missing(d.Steps[0].Ask, d.Values), sent)
		if err != nil {
			return err
		}
		d.Values, d.Steps = append(d.Values, values...), d.Steps[1:]
		record(now.tx, now.request, event)
		return s.advance(now.tx, now.request)
	})
}

func (s *service) RejectAccessRequest(ctx context.Context, key int64, step, reason string) (*gen.AccessRequest, error) {
	if err := validate.Text("reason", reason, longestComment); err != nil {
		return nil, err
	}
	return s.act(ctx, key, func(now sitting) error {
		event, err := now.decision(step, gen.AccessRequestActionRejected, reason)
		if err != nil {
			return err
		}
		return s.conclude(now.tx, now.request, gen.AccessRequestStatusRejected, event)
	})
}

func (s *service) ReassignAccessRequest(ctx context.Context, key int64, stepName, approverID string) (*gen.AccessRequest, error) {
	return s.act(ctx, key, func(now sitting) error {
		step, err := now.at(stepName)
		if err != nil {
			return err
		}
		approver, err := namedColleague(now.tx, "approverId", approverID)
		if err != nil {
			return err
		}
		switch person, err := now.tx.Person(approver.Key); {
		case err != nil:
			return err
		case approver.Key == now.request.UserKey:
			return fault.Denied("nobody can decide their own request")
		case !atWork(approver, person):
			return fault.Denied("user %q is on leave or cannot log in", approver.ID)
		}
		step.Approvers = []store.Approver{{UserKey: approver.Key}}
		record(now.tx, now.request, gen.AccessRequestEvent{Action: gen.AccessRequestActionReassigned, UserID: now.user.ID, Step: step.Name, Comment: "to " + approver.ID})
		return s.summonAndSave(now.tx, now.request)
	})
}

func (s *service) WithdrawAccessRequest(ctx context.Context, key int64, reason string) (*gen.AccessRequest, error) {
	if err := validate.Length("reason", reason, longestComment); err != nil {
		return nil, err
	}
	return s.act(ctx, key, func(now sitting) error {
		r, own := now.request, now.request.UserKey == now.user.Key
		status, action := gen.AccessRequestStatusEnded, gen.AccessRequestActionEnded
		switch {
		case !own && !auth.From(ctx).Has(auth.Admin):
			return fault.Denied("only the requester or an administrator can withdraw a request")
		case r.Status != gen.AccessRequestStatusWaiting && r.Status != gen.AccessRequestStatusGranted:
			return notWaiting(r)
		case !own && strings.TrimSpace(reason) == "":
			return fault.Required("reason")
		case own && r.Status == gen.AccessRequestStatusWaiting:
			status, action = gen.AccessRequestStatusWithdrawn, gen.AccessRequestActionWithdrawn
		case own:
			status, action = gen.AccessRequestStatusReturned, gen.AccessRequestActionReturned
		}
		if err := s.conclude(now.tx, r, status, gen.AccessRequestEvent{Action: action, UserID: now.user.ID, Comment: reason}); err != nil {
			return err
		}
		return s.takeAway(now.tx, r)
	})
}

// takeAway reconciles at once, so that a request which follows finds the item gone.
func (s *service) takeAway(tx *store.Tx, r *store.AccessRequest) error {
	given, err := tx.GrantsFrom(r.Key)
	if len(given) == 0 {
		return err
	}
	if err := grants.Withdraw(tx, given...); err != nil {
		return err
	}
	user, err := tx.User(r.UserKey)
	if err != nil {
		return err
	}
	return grants.Reconcile(s.env, tx, user)
}
