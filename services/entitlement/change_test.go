package entitlement_test

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/handlers"
	"github.com/souk-project/souk/internal/jobs"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/rbac/wire"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/entitlement"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

const app = "wiki"

const wiki = `{
  "resourceTypes": [
    {"name":"page","actions":["read","write"]}
  ],
  "resources": [
    {"path":"/hr","type":"page"},
    {"path":"/sales","type":"page","description":"Zoë's \"pages\" \\ <all>"}
  ],
  "roles": [
    {"name":"editor","parent":"reader"},
    {"name":"reader"}
  ],
  "permissions": [
    {"role":"reader","resource":"/","action":"read","effect":"permit"},
    {"role":"editor","resource":"/sales","action":"write","effect":"permit"}
  ],
  "assignments": [
    {"role":"editor","user":"joe"}
  ]
}
`

// desk is a user's view of the application.
type desk struct {
	*gen.EntitlementServiceClient
	*gen.EntitlementDecisionServiceClient
	t *testing.T
}

func deskOf(t *testing.T, transport gen.Transport) desk {
	return desk{gen.NewEntitlementServiceClient(transport), gen.NewEntitlementDecisionServiceClient(transport), t}
}

// newApplication applies a document as version 1.
func newApplication(t *testing.T, admin gen.Transport, application gen.EntitlementApplication, document string) desk {
	t.Helper()
	d := deskOf(t, admin)
	application.ApplicationID = app
	testenv.Must(d.CreateEntitlementApplication(t.Context(), &application))(t)
	testenv.Must(d.ApplyEntitlementDocument(t.Context(), app, []byte(document), nil))(t)
	return d
}

func (d desk) put(entries ...rbac.Entry) error {
	return testenv.ErrorOf(d.ChangeEntitlements(d.t.Context(), app, nil, wire.FromEntries(entries...), nil))
}

func (d desk) remove(entries ...rbac.Entry) error {
	return testenv.ErrorOf(d.ChangeEntitlements(d.t.Context(), app, wire.FromEntries(entries...), nil, nil))
}

func (d desk) ask(subject, resource, action string) (*gen.EntitlementDecision, error) {
	return d.GetEntitlementDecision(d.t.Context(), app, &gen.EntitlementRequest{Subject: subject, Resource: resource, Action: action})
}

// expect takes a decision such as "PERMIT by 3".
func (d desk) expect(subject, resource, action, want string) {
	d.t.Helper()
	decision := testenv.Must(d.ask(subject, resource, action))(d.t)
	testenv.Equal(d.t, fmt.Sprint("the decision on ", subject, " ", resource, " ", action), fmt.Sprint(decision.Outcome, " by ", decision.Version), want)
}

func (d desk) document(version *int64) string {
	d.t.Helper()
	return string(testenv.Must(d.ExportEntitlementDocument(d.t.Context(), app, version))(d.t))
}

func TestEachChangeIsAVersionThatCanBeReadComparedAndRestored(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, d := t.Context(), newApplication(t, w.Supplier("lantern"), gen.EntitlementApplication{}, wiki)
		d.expect("joe", "/sales/q1", "write", "PERMIT by 1")
		joe, ann, hr := rbac.Assignment{Role: "editor", User: "joe"}, rbac.Assignment{Role: "reader", User: "ann"}, rbac.Resource{Path: "/hr", Description: "People"}
		testenv.Check(t, d.put(ann, hr))
		testenv.Check(t, d.put(ann))
		testenv.Check(t, d.remove(joe))
		d.expect("joe", "/sales/q1", "write", "DENY by 3")
		testenv.Equal(t, "version 1", d.document(new(int64(1))), wiki)

		want := rbac.Change{Removed: []rbac.Entry{rbac.Resource{Path: "/hr", Type: "page"}, joe}, Added: []rbac.Entry{hr, ann}}
		testenv.Equal(t, "the difference", wire.Change(testenv.Must(d.GetEntitlementDifference(ctx, app, 1, nil))(t)), want)
		testenv.Equal(t, "the rollback", wire.Change(testenv.Must(d.RollBackEntitlements(ctx, app, 1, nil))(t)), want.Reversed())
		d.expect("joe", "/sales/q1", "write", "PERMIT by 4")
		testenv.Equal(t, "the sum", wire.Change(testenv.Must(d.GetEntitlementDifference(ctx, app, 1, nil))(t)), rbac.Change{})

		versions := testenv.Must(d.GetEntitlementVersions(ctx, app, nil))(t)
		testenv.Equal(t, "the last version", *versions[0],
			gen.EntitlementVersion{Number: 4, Created: souktest.Epoch, UserID: "lantern", Comment: "Back to version 1", Removed: 2, Added: 2})
		page := testenv.Must(d.GetEntitlements(ctx, app, &gen.EntitlementQuery{
			Version: new(int64(2)), Kinds: []gen.EntitlementKind{gen.EntitlementKindAssignments}, Text: "R", Offset: 1, Limit: 5,
		}))(t)
		testenv.Equal(t, "the page", wire.Entries(page.Entries), []rbac.Entry{joe})
		testenv.Equal(t, "the total", page.Total, 2)

		log := testenv.Must(store.View(ctx, w.Env.DB, func(tx *store.Tx) ([]store.AuditEntry, error) {
			return tx.AuditLog(store.AuditQuery{To: 1 << 62, Operations: []string{"rollbackentitlements"}, Limit: 10})
		}))(t)
		testenv.Equal(t, "the number of audit entries", len(log), 1)
		testenv.Equal(t, "the audited version", log[0].ObjectNames, store.ObjectNames{ObjectID: "4", ObjectName: "Back to version 1", RelatedID: app})

		w.Restart()
		testenv.Equal(t, "the model after a restart", d.document(nil), wiki)
		testenv.Check(t, d.DeleteEntitlementApplication(ctx, app))
		testenv.Must(d.CreateEntitlementApplication(ctx, &gen.EntitlementApplication{ApplicationID: app}))(t)
		d.expect("joe", "/sales", "read", "DENY by 0")
	})
}

func TestARefusedChangeLeavesTheModelInForce(t *testing.T) {
	t.Parallel()
	ctx, d := t.Context(), newApplication(t, souktest.New(t).Supplier("lantern"), gen.EntitlementApplication{}, wiki)
	apply := func(document string, options *gen.EntitlementChangeOptions) error {
		return testenv.ErrorOf(d.ApplyEntitlementDocument(ctx, app, []byte(document), options))
	}
	cyclic := apply(strings.Replace(wiki, `{"name":"reader"}`, `{"name":"reader","parent":"editor"}`, 1), nil)
	souktest.WantFault(t, cyclic, "Validation.INVALID_REFERENCE")
	testenv.ErrorContains(t, cyclic, `line 10: role "editor": it inherits from itself: editor → reader → editor`)
	testenv.ErrorContains(t, apply("", nil), "line 1: it is not JSON")
	testenv.ErrorContains(t, d.remove(rbac.Role{Name: "editor"}), `it needs the role "editor"`)
	testenv.ErrorContains(t, d.remove(rbac.Role{Name: "nobody"}), "there is none to remove")
	testenv.ErrorContains(t, d.put(rbac.Delegation{User: "administrator", Resource: "/"}), "no such user")
	broken := []*gen.EntitlementPolicyFile{{Name: "p.xml", Resource: "/", Content: []byte("\n<Policy")}}
	testenv.ErrorContains(t, testenv.ErrorOf(d.ImportEntitlementPolicies(ctx, app, broken, nil)), `policy "p.xml": line 2 of its XACML`)
	souktest.WantFault(t, apply("{}", &gen.EntitlementChangeOptions{BaseVersion: new(int64(0))}), "ConcurrentModification")
	souktest.WantFault(t, testenv.ErrorOf(d.RollBackEntitlements(ctx, app, 2, nil)), "ObjectNotFound.VERSION")
	souktest.WantFault(t, testenv.ErrorOf(d.CreateEntitlementApplication(ctx, &gen.EntitlementApplication{ApplicationID: app})), "NonUniqueBusinessKey.APPLICATION")
	testenv.ErrorContains(t, testenv.ErrorOf(d.CreateEntitlementApplication(ctx, &gen.EntitlementApplication{ApplicationID: ".."})), "cannot be only dots")
	testenv.Check(t, apply("{}", &gen.EntitlementChangeOptions{DryRun: true}))
	d.expect("joe", "/sales", "write", "PERMIT by 1")
}

func TestDelegatesAndClientsHaveOnlyTheirShare(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("lantern")
		user := w.Colleague(admin, "dee")
		dee, client, stranger := deskOf(t, user), deskOf(t, w.Colleague(admin, "server")), deskOf(t, w.Colleague(admin, "sam", auth.TechnologyManager))
		d := newApplication(t, admin, gen.EntitlementApplication{Clients: []string{"server"}}, wiki)
		testenv.Check(t, d.put(rbac.Delegation{User: "dee", Resource: "/sales"}))

		testenv.Check(t, dee.put(rbac.Permission{User: "ann", Resource: "/sales"}))
		client.expect("ann", "/sales", "write", "PERMIT by 3")
		for _, err := range []error{
			dee.put(rbac.Permission{User: "ann", Resource: "/hr"}),
			dee.put(rbac.Delegation{User: "dee", Resource: "/"}),
			testenv.ErrorOf(dee.RollBackEntitlements(ctx, app, 0, nil)),
			testenv.ErrorOf(dee.ApplyEntitlementDocument(ctx, app, []byte("{}"), nil)),
			testenv.ErrorOf(dee.GetEntitlementSubject(ctx, app, "sam", "", "", nil)),
			client.put(rbac.Permission{User: "ann", Resource: "/sales/x"}),
			testenv.ErrorOf(stranger.ask("joe", "/", "")),
			testenv.ErrorOf(stranger.ExportEntitlementDocument(ctx, app, nil)),
		} {
			souktest.WantFault(t, err, "OperationNotPermitted")
		}
		testenv.Must(dee.RollBackEntitlements(ctx, app, 2, nil))(t)
		for who, want := range map[desk]int{dee: 1, client: 1, stranger: 0} {
			testenv.Equal(t, "the number of applications", len(testenv.Must(who.GetEntitlementApplications(ctx))(t)), want)
		}

		testenv.Check(t, admin.Identity.DeleteUser(ctx, &testenv.Must(user.Identity.GetCurrentUserDetails(ctx))(t).VOUser, ""))
		namesake := deskOf(t, w.Colleague(admin, "dee"))
		souktest.WantFault(t, namesake.put(rbac.Permission{User: "ann", Resource: "/sales"}), "OperationNotPermitted")
	})
}

// deskOnAnotherNode uses another instance of the services, which leaves its jobs to the first.
func deskOnAnotherNode(t *testing.T, w *souktest.World, user *souktest.User) desk {
	env := *w.Env
	env.Jobs = testenv.Must(jobs.New(env.DB, env.Log, 0))(t)
	caller := testenv.Must(auth.LogIn(t.Context(), &env, user.ID, user.Password))(t)
	return deskOf(t, handlers.NewChain(&env, entitlement.Services(&env)).As(caller))
}

func TestAChangeOnOneNodeHoldsOnAnotherAtOnce(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("lantern")
		first := newApplication(t, admin, gen.EntitlementApplication{}, wiki)
		second := deskOnAnotherNode(t, w, admin)
		second.expect("joe", "/sales", "write", "PERMIT by 1")

		var group sync.WaitGroup
		group.Go(func() {
			if state, err := second.GetEntitlementState(ctx, app, new(int64(1)), new(20)); err != nil || state.Version != 2 {
				t.Errorf("the wait ended with %+v and %v, want version 2", state, err)
			}
		})
		testenv.Check(t, first.remove(rbac.Assignment{Role: "editor", User: "joe"}))
		second.expect("joe", "/sales", "write", "DENY by 2")
		group.Wait()

		for i := range 10 {
			group.Go(func() {
				if err := []desk{first, second}[i%2].put(rbac.Assignment{Role: "reader", User: fmt.Sprint("user", i)}); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		testenv.Equal(t, "the assignments", strings.Count(first.document(nil), `"user":`), 10)
		testenv.Equal(t, "the second node's model", second.document(nil), first.document(new(int64(12))))
	})
}

func largeDocument(t *testing.T, roles int) string {
	t.Helper()
	entries := []rbac.Entry{rbac.ResourceType{Name: "data", Actions: []string{"read"}}}
	for i := range roles {
		name, resource := fmt.Sprint("role", i), fmt.Sprint("/data", i/10)
		entries = append(entries, rbac.Role{Name: name}, rbac.Resource{Path: resource}, rbac.Permission{Role: name, Resource: resource, Action: "read"})
		for j := range 10 {
			entries = append(entries, rbac.Assignment{Role: name, User: fmt.Sprint("user", i*10+j)})
		}
	}
	return string(testenv.Must(rbac.New(entries))(t).Document())
}

func TestOneAssignmentStoresOneRow(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		document := largeDocument(t, 500) // It takes more than one statement.
		d := newApplication(t, w.Supplier("lantern"), gen.EntitlementApplication{}, document)
		rows := func() (count int) {
			testenv.Check(t, w.Env.DB.SQL().QueryRowContext(t.Context(), `SELECT COUNT(*) FROM entitlement_entries`).Scan(&count))
			return count
		}
		before := rows()
		testenv.Check(t, d.put(rbac.Assignment{Role: "role499", User: "new"}))
		testenv.Equal(t, "the rows", rows(), before+1)
		w.Restart()
		d.expect("new", "/data49", "read", "PERMIT by 2")
		testenv.Must(d.RollBackEntitlements(t.Context(), app, 0, nil))(t)
		testenv.Equal(t, "the current model", d.document(nil), "{\n}\n")
		testenv.Equal(t, "whether version 1 is intact", d.document(new(int64(1))) == document, true)
	})
}
