package entitlement_test

import (
	"crypto/tls"
	"database/sql"
	"encoding/pem"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/jmoiron/sqlx"
	"github.com/lib/pq"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/internal/store/storetest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

// warehouse is a real database. Roles belong to the cluster, so each test has users of its own.
type warehouse struct {
	t      *testing.T
	source *url.URL
	// address leads to it over TCP and TLS, with a certificate from authority.
	address   string
	authority []byte
}

func newWarehouse(t *testing.T, setup string) *warehouse {
	t.Helper()
	h := &warehouse{t: t, source: testenv.Must(url.Parse(storetest.Blank(t, store.Postgres)))(t)}
	h.must(setup)
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	h.authority = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: lender.Certificate().Raw})
	listener := testenv.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = listener.Close() })
	h.address = "postgres://" + listener.Addr().String() + h.source.Path
	go func() {
		for {
			client, err := listener.Accept()
			if err != nil {
				return
			}
			go h.forward(client, &tls.Config{Certificates: lender.TLS.Certificates, MinVersion: tls.VersionTLS12})
		}
	}()
	return h
}

// forward ends TLS as a connection pooler does, since the tests' PostgreSQL listens on a socket only.
func (h *warehouse) forward(client net.Conn, settings *tls.Config) {
	defer client.Close()
	backend, err := new(net.Dialer).DialContext(h.t.Context(), "unix", filepath.Join(h.source.Query().Get("host"), ".s.PGSQL.5432"))
	if err != nil {
		return
	}
	defer backend.Close()
	_, _ = io.CopyN(io.Discard, client, 8)
	_, _ = client.Write([]byte("S"))
	secured := tls.Server(client, settings)
	go func() { _, _ = io.Copy(secured, backend) }()
	_, _ = io.Copy(backend, secured)
}

func (h *warehouse) trusted(c *server.Config) { trust(h.t, c.DataDir, "warehouse", h.authority) }

func (h *warehouse) handler(user string) *gen.EntitlementHandler {
	return &gen.EntitlementHandler{Name: "warehouse", Kind: gen.EntitlementHandlerKindPostgresql, Address: h.address, User: user, Password: "s3cret", RolePrefix: user + "_"}
}

func (h *warehouse) open(user string) *sql.DB {
	config := testenv.Must(pq.NewConfig(h.source.String()))(h.t)
	config.User = user
	return sql.OpenDB(testenv.Must(pq.NewConnectorConfig(config))(h.t))
}

// demandPassword ends the trust that the tests' PostgreSQL has in a user.
func (h *warehouse) demandPassword(user string) {
	h.t.Helper()
	rules := filepath.Join(h.source.Query().Get("host"), "data", "pg_hba.conf")
	testenv.Check(h.t, os.WriteFile(rules, []byte("local all "+user+" scram-sha-256\nlocal all all trust\n"), 0o600))
	h.must(`SET password_encryption = 'scram-sha-256'; ALTER ROLE ` + user + ` PASSWORD 's3cret'; SELECT pg_reload_conf()`)
	testenv.Eventually(h.t, "the password is asked for", func() bool { return h.as(user, `SELECT`) != nil })
}

// as logs in as a user and runs statements.
func (h *warehouse) as(user, statements string) error {
	db := h.open(user)
	defer db.Close()
	return testenv.ErrorOf(db.ExecContext(h.t.Context(), statements))
}

func (h *warehouse) must(statements string) {
	h.t.Helper()
	testenv.Check(h.t, h.as("souk", statements))
}

func (h *warehouse) expect(user, statement string, allowed bool) {
	h.t.Helper()
	if err := h.as(user, statement); allowed && err != nil || !allowed && (err == nil || !strings.Contains(err.Error(), "permission denied")) {
		h.t.Errorf("%s as %s: got the error %v, want it allowed: %t", statement, user, err, allowed)
	}
}

func TestPostgreSQLEnforcesTheModelOfTheManual(t *testing.T) {
	t.Parallel()
	const oddTable, oddUser = `x"; DROP TABLE sales.orders; --`, `O'Neil "Zoë" \`
	h := newWarehouse(t, `
		CREATE ROLE keeper LOGIN CREATEROLE; CREATE ROLE alice LOGIN; CREATE ROLE bob LOGIN; CREATE ROLE `+pq.QuoteIdentifier(oddUser)+` LOGIN;
		CREATE SCHEMA sales AUTHORIZATION keeper; SET ROLE keeper;
		CREATE TABLE sales.orders (n int); CREATE TABLE sales.refunds (n int); CREATE TABLE sales.undeclared (n int); CREATE TABLE sales.`+pq.QuoteIdentifier(oddTable)+` ();
		GRANT USAGE ON SCHEMA sales TO bob; GRANT SELECT ON sales.undeclared TO bob`)
	w := souktest.New(t, h.trusted)
	manual := testenv.Must(os.ReadFile("../../docs/action-handlers.md"))(t)
	ctx, d := t.Context(), newApplication(t, w.Supplier("lantern"), gen.EntitlementApplication{}, string(regexp.MustCompile("(?s)```json(.*?)```").FindSubmatch(manual)[1]))
	const read, write = `SELECT * FROM sales.orders`, `INSERT INTO sales.orders VALUES (1)`
	h.expect("alice", read, false)

	h.demandPassword("keeper")
	mistyped := h.handler("keeper")
	mistyped.Password = "wrong"
	testenv.ErrorContains(t, d.CreateEntitlementHandler(ctx, app, mistyped), `"warehouse" refused`, "password authentication failed")
	testenv.Check(t, d.CreateEntitlementHandler(ctx, app, h.handler("keeper")))
	h.expect("alice", read, true)
	h.expect("alice", write, true)
	h.expect("alice", `INSERT INTO sales.refunds VALUES (1)`, false)
	h.expect("alice", `SELECT * FROM sales.undeclared`, false)
	h.expect("bob", read, false)

	member := rbac.Member{Group: "interns", User: "bob"}
	testenv.Check(t, d.put(rbac.Group{Name: "staff"}, rbac.Group{Name: "interns", Parent: "staff"}, member, rbac.Assignment{Role: "reader", Group: "staff"},
		rbac.Resource{Path: "/sales/" + oddTable}, rbac.Permission{User: oddUser, Resource: "/sales/" + oddTable}))
	h.expect("bob", read, true)
	h.expect("bob", write, false)
	h.expect(oddUser, `DELETE FROM sales.`+pq.QuoteIdentifier(oddTable), true)
	h.expect(oddUser, `TRUNCATE sales.`+pq.QuoteIdentifier(oddTable), false)
	h.expect(oddUser, read, false)

	crm := d.addLegacy(w, "crm")
	crm.set("bob is no clerk", nil)
	souktest.WantFault(t, d.put(rbac.Assignment{Role: "clerk", User: "bob"}), refused, "crm", "bob is no clerk")
	h.expect("bob", write, false)
	crm.set("", nil)

	// Neither a dropped table nor a dropped user holds up a revocation.
	h.must(`DROP TABLE sales.refunds; DROP ROLE ` + pq.QuoteIdentifier(oddUser) + `; GRANT keeper_role_clerk TO bob`)
	testenv.Check(t, d.remove(member))
	h.expect("bob", read, false)
	testenv.ErrorContains(t, d.SynchronizeEntitlementHandler(ctx, app, "warehouse"), "the database has no user")

	renamed := h.handler("keeper")
	renamed.RolePrefix = "Shop-"
	testenv.Check(t, d.UpdateEntitlementHandler(ctx, app, renamed))
	h.expect("alice", `SET ROLE "Shop-role_clerk"; `+write, true)

	testenv.Check(t, d.DeleteEntitlementHandler(ctx, app, "warehouse", true))
	h.expect("alice", read, false)
	h.expect("bob", `SELECT * FROM sales.undeclared`, true)
	h.must(`CREATE ROLE "Shop-role_clerk"; CREATE ROLE keeper_role_clerk`)
}

func TestPostgreSQLRefusesRatherThanGivesTooMuchOrTooLittle(t *testing.T) {
	t.Parallel()
	h := newWarehouse(t, `
		CREATE ROLE warden LOGIN CREATEROLE; CREATE ROLE carl LOGIN; CREATE ROLE everyone; CREATE ROLE warden_role_taken SUPERUSER;
		CREATE SCHEMA hr AUTHORIZATION warden; CREATE TABLE hr.foreign_table (); GRANT SELECT ON hr.foreign_table TO warden; SET ROLE warden; CREATE TABLE hr.pay ()`)
	const model = `{"resourceTypes": [{"name": "table", "actions": ["select"]}], "resources": [{"path": "/hr"}, {"path": "/hr/pay"}],
		"roles": [{"name": "reader"}], "permissions": [{"role": "reader", "resource": "/hr"}]}`
	wary := newApplication(t, souktest.New(t).Supplier("lantern"), gen.EntitlementApplication{}, model)
	testenv.ErrorContains(t, wary.CreateEntitlementHandler(t.Context(), app, h.handler("warden")), "it was not added", "certificate")

	d := newApplication(t, souktest.New(t, h.trusted).Supplier("lantern"), gen.EntitlementApplication{}, model)
	testenv.Check(t, d.CreateEntitlementHandler(t.Context(), app, h.handler("warden")))
	carlReads := rbac.Assignment{Role: "reader", User: "carl"}
	for want, entry := range map[string]rbac.Entry{
		"cannot express a deny":               rbac.Permission{User: "carl", Resource: "/hr/pay", Effect: rbac.Deny},
		`no user "nobody"`:                    rbac.Assignment{Role: "reader", User: "nobody"},
		`no user "public"`:                    rbac.Assignment{Role: "reader", User: "public"},
		`no user "everyone" who can log in`:   rbac.Assignment{Role: "reader", User: "everyone"},
		`no table "Pay"`:                      rbac.Resource{Path: "/hr/Pay"},
		"exists and is not this handler's":    rbac.Role{Name: "taken"},
		"must be the owner or have the grant": rbac.Resource{Path: "/hr/foreign_table"},
	} {
		err := d.put(carlReads, entry)
		souktest.WantFault(t, err, refused)
		testenv.ErrorContains(t, err, want)
		h.expect("carl", `SELECT FROM hr.pay`, false)
	}
	denying := []byte(`{"permissions": [{"user": "carl", "resource": "/", "effect": "deny"}]}`)
	souktest.WantFault(t, testenv.ErrorOf(d.ApplyEntitlementDocument(t.Context(), app, denying, &gen.EntitlementChangeOptions{DryRun: true})), refused)

	h.must(`GRANT warden_role_taken TO warden_role_reader`)
	testenv.ErrorContains(t, d.put(carlReads), "has been made a member of warden_role_taken")
	h.must(`REVOKE warden_role_taken FROM warden_role_reader; ALTER ROLE warden_role_reader SUPERUSER`)
	testenv.ErrorContains(t, d.put(carlReads), "has been given SUPERUSER")
	h.must(`ALTER ROLE warden_role_reader NOSUPERUSER`)
	testenv.Check(t, d.put(carlReads))
	h.expect("carl", `SELECT FROM hr.pay`, true)
	d.expect("carl", "/hr/pay", "select", "PERMIT by 2")
}

// randomModel has only what grants can express. Its hierarchies change direction from one model to the next.
func randomModel(random *rand.Rand) []rbac.Entry {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	user := func() string { return pick("u0", "u1", "u2") }
	entries := []rbac.Entry{
		rbac.ResourceType{Name: "table", Actions: []string{"select", "insert", "delete"}},
		rbac.Resource{Path: "/a"},
		rbac.Resource{Path: "/a/t"},
		rbac.Resource{Path: "/a/u"},
		rbac.Resource{Path: "/ab"},
		rbac.Resource{Path: "/ab/t"},
	}
	above := []string{""}
	for _, i := range random.Perm(4) {
		name := fmt.Sprint("n", i)
		role := rbac.Role{Name: name, Parent: pick(above...)}
		if reference := pick(above...); reference != "" && reference != role.Parent {
			role.References = []string{reference}
		}
		entries, above = append(entries, role, rbac.Group{Name: name, Parent: pick(above...)}), append(above, name)
	}
	name := func() string { return pick(above[1:]...) }
	for _, p := range []rbac.Permission{{Role: name()}, {Role: name()}, {Role: name()}, {Group: name()}, {User: user()}} {
		p.Resource, p.Action = pick("/", "/a", "/a/t", "/a/u", "/ab", "/ab/t"), pick("", "select", "insert", "delete")
		entries = append(entries, p)
	}
	return append(entries, rbac.Member{Group: name(), User: user()}, rbac.Member{Group: name(), User: user()},
		rbac.Assignment{Role: name(), User: user()}, rbac.Assignment{Role: name(), Group: name()})
}

func TestPostgreSQLAllowsJustWhatSoukWouldPermit(t *testing.T) {
	t.Parallel()
	h := newWarehouse(t, `
		CREATE ROLE steward LOGIN CREATEROLE; CREATE ROLE u0 LOGIN; CREATE ROLE u1 LOGIN; CREATE ROLE u2 LOGIN;
		CREATE SCHEMA a AUTHORIZATION steward CREATE TABLE t () CREATE TABLE u (); CREATE SCHEMA ab AUTHORIZATION steward CREATE TABLE t ()`)
	ctx, d, db := t.Context(), newApplication(t, souktest.New(t, h.trusted).Supplier("lantern"), gen.EntitlementApplication{}, `{}`), h.open("souk")
	defer db.Close()
	testenv.Check(t, d.CreateEntitlementHandler(ctx, app, h.handler("steward")))
	random, outcomes := rand.New(rand.NewPCG(1, 2)), map[bool]int{}
	for range 20 {
		model := testenv.Must(rbac.New(randomModel(random)))(t)
		testenv.Must(d.ApplyEntitlementDocument(ctx, app, model.Document(), nil))(t)
		var cases []struct {
			Subject, Resource, Action string
			Allowed                   bool
		}
		testenv.Check(t, sqlx.NewDb(db, "postgres").SelectContext(ctx, &cases, `
			SELECT subject, '/' || replace(name, '.', '/') AS resource, action,
				has_table_privilege(subject, name, action) AND has_schema_privilege(subject, split_part(name, '.', 1), 'USAGE') AS allowed
			FROM unnest('{u0,u1,u2}'::text[]) subject, unnest('{a.t,a.u,ab.t}'::text[]) name, unnest('{select,insert,delete}'::text[]) action`))
		for _, c := range cases {
			decision := testenv.Must(model.Decide(ctx, rbac.Request{Subject: c.Subject, Resource: c.Resource, Action: c.Action}, rbac.Environment{}))(t)
			if outcomes[c.Allowed]++; decision.Allowed() != c.Allowed {
				t.Fatalf("PostgreSQL says %+v, unlike the model %s", c, model.Document())
			}
		}
	}
	if min(outcomes[true], outcomes[false]) < 100 {
		t.Errorf("the cases are one-sided: %v", outcomes)
	}
}
