package souktest

import (
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/testenv"
)

// Sandbox returns the user's client for API callers, their rights and restricted offers.
func (u *User) Sandbox() *gen.SandboxServiceClient { return gen.NewSandboxServiceClient(u) }

// Care returns the user's client for customer accounts.
func (u *User) Care() *gen.CustomerCareServiceClient { return gen.NewCustomerCareServiceClient(u) }

// Caller has an administrator create an API caller with the given groups, or without any with all.
func (w *World) Caller(admin *User, groups ...gen.CallerGroup) *User {
	w.t.Helper()
	if len(groups) == 0 {
		groups = gen.CallerGroupValues()
	}
	created := testenv.Must(admin.Sandbox().CreateCaller(w.t.Context(), &gen.CallerOrder{Name: "robot", Groups: groups}))(w.t)
	caller := w.Login(created.UserKey, created.Password)
	caller.OrganizationID = admin.OrganizationID
	return caller
}

// Appoint has an administrator make another organization's API caller its agent, and returns that caller's clients for it.
func (w *World) Appoint(admin, caller *User, roles ...gen.AgentRole) *User {
	w.t.Helper()
	for _, details := range testenv.Must(w.Operator.Sandbox().GetCallers(w.t.Context(), caller.OrganizationID))(w.t) {
		if details.UserKey == caller.Key {
			testenv.Must(admin.Sandbox().AppointAgent(w.t.Context(), details.AgentCode, roles, ""))(w.t)
		}
	}
	agent := w.Login(caller.Key, caller.Password)
	agent.OrganizationID = admin.OrganizationID
	agent.Header.Set(handlers.OrganizationHeader, admin.OrganizationID)
	return agent
}
