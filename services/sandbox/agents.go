package sandbox

import (
	"cmp"
	"context"
	"crypto/subtle"
	"slices"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s *service) AppointAgent(ctx context.Context, code string, roles []gen.AgentRole, organizationID string) (*gen.CallerDetails, error) {
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (*gen.CallerDetails, error) {
		org, err := administered(tx, organizationID)
		if err != nil {
			return nil, err
		}
		agent, err := withAgentCode(tx, code)
		if err != nil {
			return nil, err
		}
		mandate := store.Mandate{CallerKey: agent.Key, OrganizationKey: org.Key, Roles: distinct(roles, gen.AgentRoleValues())}
		switch {
		case len(mandate.Roles) == 0:
			return nil, fault.Required("roles")
		case agent.OrganizationKey == org.Key:
			return nil, fault.Denied("the API caller %d belongs to %s, and acts for it without being appointed", agent.Key, org.ID)
		}
		if err := tx.SaveMandate(mandate); err != nil {
			return nil, err
		}
		shown, err := show(tx, agent)
		if err != nil {
			return nil, err
		}
		return shown[0], nil
	})
}

// withAgentCode finds the API caller whose owner has handed out a code. A key alone finds nobody.
func withAgentCode(tx *store.Tx, code string) (*store.User, error) {
	code = strings.ToUpper(strings.TrimSpace(code))
	digits, _, _ := strings.Cut(code, "-")
	key, _ := strconv.ParseInt(digits, 10, 64)
	agent, err := store.Optional(tx.APICaller(key))
	if agent == nil || subtle.ConstantTimeCompare([]byte(code), []byte(agent.API.AgentCode)) != 1 {
		return nil, cmp.Or[error](err, fault.New(&gen.ObjectNotFoundException{}, "", "no API caller has this agent code; ask its owner for it"))
	}
	return agent, nil
}

func (s *service) DismissAgent(ctx context.Context, callerKey int64, organizationID string) error {
	user := auth.From(ctx)
	return s.env.DB.Write(ctx, func(tx *store.Tx) error {
		if err := checkMember(user); err != nil {
			return err
		}
		agent, err := tx.APICaller(callerKey)
		if err != nil {
			return err
		}
		id := cmp.Or(organizationID, user.Org.ID)
		principal, err := tx.Principal(agent, id)
		switch {
		case err != nil:
			return err
		case principal != nil && (principal.Key == user.Org.Key || owns(user, agent)):
			return tx.DeleteMandate(callerKey, principal.Key)
		case owns(user, agent):
			return fault.New(&gen.ObjectNotFoundException{}, "", "the API caller is no agent of the organization "+id, id)
		}
		return store.APICallerNotFound(callerKey)
	})
}

// serving finds an API caller that belongs to an administered organization, or is its agent.
func serving(tx *store.Tx, callerKey int64, organizationID string) (*store.User, *store.Organization, error) {
	org, err := administered(tx, organizationID)
	if err != nil {
		return nil, nil, err
	}
	caller, err := tx.APICaller(callerKey)
	if err != nil || caller.OrganizationKey == org.Key {
		return caller, org, err
	}
	mandates, err := tx.Mandates(callerKey)
	if slices.ContainsFunc(mandates, func(m store.Mandate) bool { return m.OrganizationKey == org.Key }) || err != nil {
		return caller, org, err
	}
	if organizationID == "" && auth.From(tx.Context()).Has(auth.Operator) {
		org, err = tx.Organization(caller.OrganizationKey)
		return caller, org, err
	}
	return nil, nil, store.APICallerNotFound(callerKey)
}

func (s *service) GetProxiedPurchases(ctx context.Context) ([]*gen.ProxiedPurchase, error) {
	user := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.ProxiedPurchase, error) {
		all, err := tx.ProxiedPurchases(user.Org.Key, user.Has(auth.ServiceManager, auth.ResellerManager, auth.BrokerManager))
		return view.Each(all, func(p *store.ProxiedPurchase) *gen.ProxiedPurchase {
			return &gen.ProxiedPurchase{
				SubscriptionKey: p.SubscriptionKey, SubscriptionID: p.SubscriptionID, ServiceID: p.ServiceID, Conversion: p.Conversion, OrganizationID: p.CustomerID,
				CallerKey: p.CallerKey, CallerName: p.CallerName, AgentOrganizationID: p.AgentOrganizationID, Time: p.MadeAt.Time(),
			}
		}), err
	})
}
