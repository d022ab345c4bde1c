package trigger_test

import (
	"context"
	"encoding/json"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const (
	suspending = true
	reporting  = false

	initial   = gen.TriggerProcessStatusInitial
	waiting   = gen.TriggerProcessStatusWaitingForApproval
	approved  = gen.TriggerProcessStatusApproved
	notified  = gen.TriggerProcessStatusNotified
	cancelled = gen.TriggerProcessStatusCancelled
)

// notice is a call to a NotificationService, with those fields that its operation has.
type notice struct {
	Operation                            string
	TriggerProcess                       *gen.VOTriggerProcess
	ActionKey                            int64
	Subscription, Current                *gen.VOSubscription
	Product, NewProduct, Service         *gen.VOService
	Users, UsersToBeAdded                []*gen.VOUsageLicense
	UsersToBeRevoked                     []*gen.VOUser
	ModifiedParameters                   []*gen.VOParameter
	SubID, SubscriptionID, MarketplaceID string
	XMLBillingData                       string
	User                                 *gen.VOUserDetails
	Roles                                []gen.UserRoleType
	Organization                         *gen.VOOrganization
	DefaultConfiguration                 []*gen.VOPaymentType
	CustomerConfiguration                *gen.VOOrganizationPaymentConfiguration
	ServiceConfiguration                 *gen.VOServicePaymentConfiguration
	Notification                         *gen.VONotification
}

func (n notice) properties() (pairs []string) {
	for _, property := range n.Notification.Properties {
		pairs = append(pairs, property.Name+"="+property.Value)
	}
	return pairs
}

// inbox is a NotificationService on the network.
type inbox struct {
	t   *testing.T
	w   *souktest.World
	url string

	mu      sync.Mutex
	notices []notice
	react   func(notice) error
}

func newInbox(t *testing.T, w *souktest.World) *inbox {
	t.Helper()
	in := &inbox{t: t, w: w}
	in.url = w.Partner(gen.BindNotificationService(gen.NewNotificationServiceClient(in)))
	return in
}

func (in *inbox) RoundTrip(_ context.Context, op *gen.Operation, request gen.Message) (gen.Message, error) {
	received := notice{Operation: op.Name}
	arguments, err := json.Marshal(request)
	if err == nil {
		err = json.Unmarshal(arguments, &received)
	}
	in.mu.Lock()
	react := in.react
	in.mu.Unlock()
	if err == nil && react != nil {
		err = react(received)
	}
	if err == nil {
		in.mu.Lock()
		defer in.mu.Unlock()
		in.notices = append(in.notices, received)
	}
	return op.NewResponse(), err
}

// on has react see each later call. A call for which it fails is not kept.
func (in *inbox) on(react func(notice) error) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.react = react
}

func (in *inbox) define(owner *souktest.User, suspends bool, kinds ...gen.TriggerType) {
	in.t.Helper()
	for _, kind := range kinds {
		testenv.Check(in.t, owner.TriggerDefinitions.CreateTriggerDefinition(in.t.Context(), definition(kind, in.url, suspends)))
	}
}

// take waits for the first call of an operation and removes it.
func (in *inbox) take(operation string) (found notice) {
	in.t.Helper()
	testenv.Eventually(in.t, operation+" arrives", func() bool {
		in.mu.Lock()
		defer in.mu.Unlock()
		i := slices.IndexFunc(in.notices, func(n notice) bool { return n.Operation == operation })
		if i >= 0 {
			found = in.notices[i]
			in.notices = slices.Delete(in.notices, i, i+1)
		}
		return i >= 0
	})
	return found
}

// key is take for the key of the action.
func (in *inbox) key(operation string) int64 {
	in.t.Helper()
	return in.take(operation).TriggerProcess.Key
}

func (in *inbox) wantEmpty() {
	in.t.Helper()
	in.w.Settle()
	in.mu.Lock()
	defer in.mu.Unlock()
	for _, n := range in.notices {
		in.t.Errorf("got an unexpected %s", n.Operation)
	}
}

func definition(kind gen.TriggerType, target string, suspends bool) *gen.VOTriggerDefinition {
	return &gen.VOTriggerDefinition{Type: kind, Target: target, TargetType: gen.TriggerTargetTypeWebService, SuspendProcess: suspends}
}

func actions(t *testing.T, user *souktest.User) []*gen.VOTriggerProcess {
	t.Helper()
	return testenv.Must(user.Triggers.GetAllActionsForOrganization(t.Context()))(t)
}

// await returns an action once it has a status.
func await(t *testing.T, user *souktest.User, key int64, status gen.TriggerProcessStatus) (found *gen.VOTriggerProcess) {
	t.Helper()
	testenv.Eventually(t, "the action is "+string(status), func() bool {
		all := actions(t, user)
		found = all[slices.IndexFunc(all, func(p *gen.VOTriggerProcess) bool { return p.Key == key })]
		return found.Status == status
	})
	return found
}

func createUser(t *testing.T, admin *souktest.User, id string) (*gen.VOUserDetails, error) {
	t.Helper()
	profile := souktest.Profile(id)
	profile.OrganizationID = admin.OrganizationID
	return admin.Identity.CreateUser(t.Context(), profile, []gen.UserRoleType{gen.UserRoleTypeServiceManager}, "")
}

// holdUser has a suspending trigger hold the creation of a user, and returns the waiting action's key.
func (in *inbox) holdUser(admin *souktest.User, id string) int64 {
	in.t.Helper()
	testenv.Equal(in.t, "the held call's result", testenv.Must(createUser(in.t, admin, id))(in.t), nil)
	return await(in.t, admin, in.key("onRegisterUserInOwnOrganization"), waiting).Key
}

func userIDs(t *testing.T, admin *souktest.User) (ids []string) {
	t.Helper()
	for _, user := range testenv.Must(admin.Identity.GetUsersForOrganization(t.Context()))(t) {
		ids = append(ids, user.UserID)
	}
	slices.Sort(ids)
	return ids
}
