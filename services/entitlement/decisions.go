package entitlement

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/internal/xacml"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

const maxSubjectAttributes = 100

// decisionTimeout bounds the decisions of one call together. Loading the model
// does not count, or one that is slow to load would never be ready.
var decisionTimeout = 10 * time.Second

// inTime runs the decisions of a call under its deadline.
func inTime[T any](ctx context.Context, decide func(context.Context) (T, error)) (T, error) {
	limited, cancel := context.WithTimeout(ctx, decisionTimeout)
	defer cancel()
	answer, err := decide(limited)
	if err != nil && limited.Err() != nil && ctx.Err() == nil {
		err = fault.System("no decision was reached within %v", decisionTimeout)
	}
	return answer, err
}

// session makes the decisions of one call, all by one version.
type session struct {
	*service
	standing
	model *snapshot
	// domains holds what has been learnt, by the instance and the subscription that requests name.
	domains map[[2]string]*domain
}

func (s *service) newSession(ctx context.Context, applicationID string) (*session, error) {
	st, err := s.open(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	model, err := s.models.current(ctx, st.EntitlementApplication)
	return &session{service: s, standing: st, model: model, domains: map[[2]string]*domain{}}, err
}

func (s *session) domain(ctx context.Context, instanceID, subscriptionID string) (*domain, error) {
	key := [2]string{instanceID, subscriptionID}
	if s.domains[key] == nil {
		d := &domain{env: s.env, own: auth.From(ctx).Org, app: s.EntitlementApplication, model: s.model.Model, profiles: map[profileKey]*profile{}}
		if err := d.choose(ctx, instanceID, subscriptionID); err != nil {
			return nil, err
		}
		s.domains[key] = d
	}
	return s.domains[key], nil
}

// prepare names the subjects as the model does, and finds the source of their attributes.
func (s *session) prepare(ctx context.Context, sent *gen.EntitlementRequest) (request rbac.Request, env rbac.Environment, err error) {
	if sent == nil {
		return request, env, fault.Required("request")
	}
	if request, err = wire.Request(sent); err != nil {
		return request, env, invalid(err)
	}
	d, err := s.domain(ctx, sent.InstanceID, sent.SubscriptionID)
	if err != nil {
		return request, env, err
	}
	request.Subject, request.Participants = d.name(request.Subject), view.Each(request.Participants, d.name)
	return request, rbac.Environment{Facts: d.facts, Now: s.env.Clock.Now()}, nil
}

func (s *session) decide(ctx context.Context, sent *gen.EntitlementRequest, returnPolicies bool) (rbac.Decision, error) {
	request, env, err := s.prepare(ctx, sent)
	if err != nil {
		return rbac.Decision{}, err
	}
	request.ReturnPolicies = returnPolicies
	decision, err := s.model.Decide(ctx, request, env)
	if err != nil {
		return decision, invalid(err)
	}
	return decision, s.domains[[2]string{sent.InstanceID, sent.SubscriptionID}].failure
}

func (s *service) GetEntitlementDecision(ctx context.Context, applicationID string, request *gen.EntitlementRequest) (*gen.EntitlementDecision, error) {
	session, err := s.newSession(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	decision, err := inTime(ctx, func(ctx context.Context) (rbac.Decision, error) { return session.decide(ctx, request, false) })
	if err != nil {
		return nil, err
	}
	return wire.FromDecision(decision, session.model.version), nil
}

func (s *service) GetPermittedResources(ctx context.Context, applicationID string, request *gen.EntitlementRequest) (*gen.EntitlementGrants, error) {
	return s.grants(ctx, applicationID, request, (*rbac.Model).PermittedResources)
}

func (s *service) GetPermittedActions(ctx context.Context, applicationID string, request *gen.EntitlementRequest) (*gen.EntitlementGrants, error) {
	return s.grants(ctx, applicationID, request, (*rbac.Model).PermittedActions)
}

func (s *service) grants(ctx context.Context, applicationID string, sent *gen.EntitlementRequest,
	list func(*rbac.Model, context.Context, rbac.Request, rbac.Environment) (rbac.Grants, error),
) (*gen.EntitlementGrants, error) {
	session, err := s.newSession(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	request, env, err := session.prepare(ctx, sent)
	if err != nil {
		return nil, err
	}
	grants, err := inTime(ctx, func(ctx context.Context) (rbac.Grants, error) { return list(session.model.Model, ctx, request, env) })
	if err != nil {
		return nil, invalid(err)
	}
	return wire.FromGrants(grants, session.model.version), nil
}

func (s *service) GetXacmlDecision(ctx context.Context, applicationID string, document []byte) (*gen.EntitlementXacmlResponse, error) {
	session, err := s.newSession(ctx, applicationID)
	if err != nil {
		return nil, err
	}
	batch, err := xacml.ParseRequestJSON(document)
	if err != nil {
		return nil, fault.Invalid(gen.ReasonEnumFileImportFailed, "request", "is not in XACML's JSON profile: "+err.Error())
	}
	results, err := inTime(ctx, func(ctx context.Context) ([]xacml.Result, error) { return session.answerAll(ctx, batch.Requests) })
	if err != nil {
		return nil, err
	}
	if batch.Combined && len(results) > 0 {
		results = []xacml.Result{xacml.Combine(results)}
	}
	return &gen.EntitlementXacmlResponse{Version: session.model.version, Content: xacml.MarshalResponseJSON(results...)}, nil
}

func (s *session) answerAll(ctx context.Context, requests []xacml.Request) (results []xacml.Result, err error) {
	results = make([]xacml.Result, len(requests))
	for i, request := range requests {
		if results[i], err = s.answer(ctx, request); err != nil {
			return nil, err
		}
	}
	return results, nil
}

// answer reports what is wrong with one request in its result, as XACML does.
func (s *session) answer(ctx context.Context, request xacml.Request) (xacml.Result, error) {
	var decision rbac.Decision
	sent, err := wire.FromXACML(request)
	if err == nil {
		decision, err = s.decide(ctx, sent, request.ReturnPolicies)
	}
	if err = invalid(err); isDeclared(err) {
		decision.Result = xacml.Refusal(err)
	} else if err != nil {
		return xacml.Result{}, err
	}
	decision.Attributes = slices.DeleteFunc(slices.Clone(request.Attributes), func(a xacml.Attribute) bool { return !a.IncludeInResult })
	return decision.Result, nil
}

func (s *service) GetEntitlementSubject(ctx context.Context, applicationID, subject, instanceID, subscriptionID string, ids []string) (*gen.EntitlementSubject, error) {
	session, err := s.newSession(ctx, applicationID)
	switch {
	case err != nil:
		return nil, err
	case !session.admin && !session.client:
		return nil, fault.Denied("only the application's clients and your organization's administrators may read a subject's attributes")
	case strings.TrimSpace(subject) == "":
		return nil, fault.Required("subject")
	case len(ids) > maxSubjectAttributes:
		return nil, fault.Invalid(gen.ReasonEnumValueNotInRange, "attributeIds", fmt.Sprintf("can be at most %d", maxSubjectAttributes))
	}
	d, err := session.domain(ctx, instanceID, subscriptionID)
	if err != nil {
		return nil, err
	}
	return inTime(ctx, func(ctx context.Context) (*gen.EntitlementSubject, error) { return showSubject(ctx, d, subject, ids) })
}

func showSubject(ctx context.Context, d *domain, subject string, ids []string) (*gen.EntitlementSubject, error) {
	shown := &gen.EntitlementSubject{Name: d.name(subject)}
	for _, id := range ids {
		values, err := d.lookUp(ctx, shown.Name, id)
		if err != nil {
			return nil, err
		}
		shown.Attributes = append(shown.Attributes, &gen.EntitlementAttribute{Category: xacml.CategorySubject, ID: id, Values: values})
	}
	return shown, nil
}
