// Package accessrequest lets users ask for optional access, and others approve it.
// It also turns the gain and loss of manual items into tasks.
package accessrequest

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/timers"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
	"github.com/souk-project/souk/services/grants"
	"github.com/souk-project/souk/services/settings"
)

const (
	pageSize = 200
	// longestComment also bounds reasons and notes.
	longestComment = 1000
)

// Services returns AccessRequestService. The reconciler must have been started.
func Services(env *core.Env) []*gen.Service {
	s := &service{env}
	grants.Observe(env, grants.Observer{ItemGained: s.itemGained, ItemLost: s.itemLost, GrantEnded: s.grantEnded})
	jobs.Handle(env.Jobs, jobs.Handler[taskMailJob]{Attempts: taskMailAttempts, Work: s.mailTasks})
	env.Timers.Add(timers.Timer{Name: "ACCESS_REQUESTS", Schedule: settings.AccessRequestTimer.Schedule, Work: s.followUp, Idle: nothingWaits})
	return []*gen.Service{gen.BindAccessRequestService(s)}
}

type service struct{ env *core.Env }

func ownKey(ctx context.Context) int64 { return auth.From(ctx).Org.Key }

// isMember rules out on-behalf users. The store finds no API callers.
func isMember(user *store.User, org *store.Organization) bool {
	return user.OrganizationKey == org.Key && user.MasterKey == 0
}

// actingPerson returns the caller, unless it stands in for somebody: that could be the requester.
func actingPerson(tx *store.Tx) (*store.User, error) {
	caller := auth.From(tx.Context())
	user, err := store.Optional(tx.User(caller.User.Key))
	if err == nil && (user == nil || !isMember(user, caller.Org)) {
		return nil, fault.Denied("only the organization's own users can do this, and nobody on their behalf")
	}
	return user, err
}

// colleague finds one of an organization's own users, or returns nil.
func colleague(tx *store.Tx, org *store.Organization, id string) (*store.User, error) {
	user, err := store.Optional(tx.UserByID(org.TenantKey, id))
	if user == nil || !isMember(user, org) {
		return nil, err
	}
	return user, nil
}

// namedColleague is colleague for an ID that the caller has sent.
func namedColleague(tx *store.Tx, member, id string) (*store.User, error) {
	if id == "" {
		return nil, fault.Required(member)
	}
	user, err := colleague(tx, auth.From(tx.Context()).Org, id)
	if user == nil && err == nil {
		return nil, fault.NotFound(gen.ClassEnumUser, id)
	}
	return user, err
}

// unknown reports something that does not exist, or is not for the caller to see.
func unknown(what string, key int64) error {
	return fault.New(&gen.ObjectNotFoundException{}, "", fmt.Sprintf("%s %d was not found", what, key), strconv.FormatInt(key, 10))
}

// overtaken reports that somebody else was faster.
func overtaken(format string, args ...any) error {
	return fault.New(&gen.ConcurrentModificationException{}, "", fmt.Sprintf(format, args...))
}

func below(key *int64) int64 { return cmp.Or(*cmp.Or(key, new(int64)), math.MaxInt64) }

func fullName(first, last string) string { return strings.TrimSpace(first + " " + last) }

// who names a user in a mail.
func who(id, name string) string {
	if name == "" {
		return id
	}
	return name + " (" + id + ")"
}

// link returns the address of a page. It names the organization's tenant, whose identity provider the login needs.
func (s *service) link(tx *store.Tx, organizationKey int64, page string, key int64) (string, error) {
	base, err := s.env.BaseURL(tx)
	if err != nil {
		return "", err
	}
	address := fmt.Sprintf("%s/console/%s/%d", base, page, key)
	org, err := tx.Organization(organizationKey)
	if err != nil || org.TenantKey == 0 {
		return address, err
	}
	tenant, err := tx.Tenant(org.TenantKey)
	if err != nil {
		return "", err
	}
	return address + "?tenantID=" + url.QueryEscape(tenant.ID), nil
}
