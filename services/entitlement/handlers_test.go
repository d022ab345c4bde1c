package entitlement_test

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

const (
	refused = "OperationNotPermitted.HANDLER_REFUSED"
	failed  = "OperationNotPermitted.HANDLER_FAILED"
)

var annReads = rbac.Assignment{Role: "reader", User: "ann"}

// legacy is an application that keeps a copy of the model, as the contract asks.
type legacy struct {
	mu       sync.Mutex
	entries  map[[2]string]string
	sequence int64
	calls    []string
	// refusal is its answer to changes, and afterwards runs once it has applied an update.
	refusal    string
	afterwards func(context.Context, *gen.EntitlementUpdate) error
}

func (l *legacy) ApplyEntitlementUpdate(ctx context.Context, u *gen.EntitlementUpdate) (*gen.EntitlementUpdateResult, error) {
	l.mu.Lock()
	l.calls = append(l.calls, fmt.Sprint(u.Purpose, " ", u.ModelVersion))
	refusal, afterwards := l.refusal, l.afterwards
	if u.Sequence <= l.sequence {
		refusal = "out of order"
	}
	if l.sequence = u.Sequence; refusal == "" {
		l.apply(u)
	}
	l.mu.Unlock()
	if refusal != "" || afterwards == nil {
		return &gen.EntitlementUpdateResult{Accepted: refusal == "", Reason: refusal}, nil
	}
	return &gen.EntitlementUpdateResult{Accepted: true}, afterwards(ctx, u)
}

func (l *legacy) apply(u *gen.EntitlementUpdate) {
	if u.Purpose == gen.EntitlementUpdatePurposeReplace {
		l.entries = map[[2]string]string{}
	}
	for _, entry := range u.Removed {
		delete(l.entries, [2]string{entry.Kind, entry.ID})
	}
	for _, entry := range u.Added {
		l.entries[[2]string{entry.Kind, entry.ID}] = entry.Body
	}
}

func (l *legacy) set(refusal string, afterwards func(context.Context, *gen.EntitlementUpdate) error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.refusal, l.afterwards = refusal, afterwards
}

func (l *legacy) drain() (calls []string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	calls, l.calls = l.calls, nil
	return calls
}

// mirrors reports whether it holds just the entries of the model's document.
func (l *legacy) mirrors(d desk) bool {
	var lines []string
	for line := range strings.Lines(d.document(nil)) {
		if line = strings.TrimSuffix(strings.TrimSpace(line), ","); strings.HasPrefix(line, `{"`) {
			lines = append(lines, line)
		}
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Equal(slices.Sorted(maps.Values(l.entries)), slices.Sorted(slices.Values(lines)))
}

func (d desk) addLegacy(w *souktest.World, name string) *legacy {
	d.t.Helper()
	l := new(legacy)
	handler := &gen.EntitlementHandler{Name: name, Kind: gen.EntitlementHandlerKindApplication, Address: w.Partner(gen.BindActionHandler(l))}
	testenv.Check(d.t, d.CreateEntitlementHandler(d.t.Context(), app, handler))
	return l
}

// behind lists the handlers that are owed a correction.
func (d desk) behind() (names []string) {
	d.t.Helper()
	for _, h := range testenv.Must(d.GetEntitlementHandlers(d.t.Context(), app))(d.t) {
		if h.Behind {
			names = append(names, h.Name)
		}
	}
	return names
}

func (d desk) wantMirrored(copies ...*legacy) {
	d.t.Helper()
	for i, l := range copies {
		if !l.mirrors(d) {
			d.t.Errorf("application %d does not hold the model %s", i+1, d.document(nil))
		}
	}
	testenv.Equal(d.t, "the handlers that are behind", d.behind(), nil)
}

func TestARefusedChangeIsMadeNowhere(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, admin := t.Context(), w.Supplier("lantern")
		d := newApplication(t, admin, gen.EntitlementApplication{}, wiki)
		first, second, third := d.addLegacy(w, "first"), d.addLegacy(w, "second"), d.addLegacy(w, "third")
		testenv.Check(t, d.put(annReads))
		testenv.Check(t, d.put(rbac.Delegation{User: admin.ID, Resource: "/hr"}))
		testenv.Must(d.RollBackEntitlements(ctx, app, 1, nil))(t)
		testenv.Must(d.ApplyEntitlementDocument(ctx, app, []byte(`{}`), &gen.EntitlementChangeOptions{DryRun: true}))(t)
		testenv.Must(d.CreateEntitlementApplication(ctx, &gen.EntitlementApplication{ApplicationID: "other"}))(t)
		testenv.Must(d.ApplyEntitlementDocument(ctx, "other", []byte(wiki), nil))(t)
		d.wantMirrored(first, second, third)
		for _, l := range []*legacy{first, second, third} {
			testenv.Equal(t, "the calls", l.drain(), []string{"REPLACE 1", "CHANGE 2", "CHANGE 4"})
		}

		second.set("ann has no licence", nil)
		err := d.put(annReads, rbac.Role{Name: "editor"})
		souktest.WantFault(t, err, refused, "second", "ann has no licence")
		testenv.ErrorContains(t, err, `the handler "second" refused, so the change was not made: ann has no licence`)
		d.expect("ann", "/hr", "read", "DENY by 4")
		d.wantMirrored(first, second, third)
		testenv.Equal(t, "the calls", [][]string{first.drain(), second.drain(), third.drain()}, [][]string{{"CHANGE 5", "UNDO 4"}, {"CHANGE 5"}, nil})

		souktest.WantFault(t, d.DeleteEntitlementHandler(ctx, app, "second", true), refused)
		testenv.Check(t, d.DeleteEntitlementHandler(ctx, app, "second", false))
		testenv.Check(t, d.DeleteEntitlementHandler(ctx, app, "third", true))
		testenv.Check(t, d.put(annReads))
		d.wantMirrored(first)
		testenv.Equal(t, "the entries of the removed handlers", []int{len(second.entries), len(third.entries)}, []int{8, 0})
		testenv.Check(t, d.DeleteEntitlementApplication(ctx, app))
	})
}

func TestWhatMayHaveBeenAppliedIsUndoneByAJobThatTheOperatorSees(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx := t.Context()
		d := newApplication(t, w.Supplier("lantern"), gen.EntitlementApplication{}, wiki)
		healthy, flaky := d.addLegacy(w, "healthy"), d.addLegacy(w, "flaky")
		flaky.set("", func(context.Context, *gen.EntitlementUpdate) error {
			flaky.set("closed for maintenance", nil)
			return errors.New("the answer was lost")
		})
		souktest.WantFault(t, d.put(annReads, rbac.Role{Name: "editor"}), failed)
		testenv.Equal(t, "which of them mirror the model", []bool{healthy.mirrors(d), flaky.mirrors(d)}, []bool{true, false})

		operator := gen.NewDeliveryServiceClient(w.Operator)
		var owed []*gen.Delivery
		testenv.Eventually(t, "the operator sees a retry", func() bool {
			owed = testenv.Must(operator.GetDeliveries(ctx))(t)
			return len(owed) == 1 && owed[0].Attempts > 1
		})
		testenv.Equal(t, "the delivery", []string{owed[0].Channel, owed[0].Subject, owed[0].LastError}, []string{"ENTITLEMENT", "wiki/flaky", "closed for maintenance"})
		testenv.Equal(t, "the author's view", testenv.Must(d.GetEntitlementHandlers(ctx, app))(t)[1].LastError, "closed for maintenance")
		testenv.ErrorContains(t, d.put(rbac.Role{Name: "guest"}), `"flaky" refused`, "must first catch up")
		testenv.Equal(t, "the deliveries after another try", len(testenv.Must(operator.GetDeliveries(ctx))(t)), 1)

		flaky.set("", nil)
		testenv.Eventually(t, "the job has undone the change", func() bool { return d.behind() == nil })
		d.wantMirrored(healthy, flaky)
	})
}

func TestAHandlerThatTimesOutWhileItIsAddedCatchesUp(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	d, slow := newApplication(t, w.Supplier("lantern"), gen.EntitlementApplication{}, wiki), new(legacy)
	handler := &gen.EntitlementHandler{Name: "slow", Kind: gen.EntitlementHandlerKindApplication, Address: w.Partner(gen.BindActionHandler(slow))}
	slow.set("not today", nil)
	souktest.WantFault(t, d.CreateEntitlementHandler(t.Context(), app, handler), refused)
	testenv.Equal(t, "the handlers after a refusal", len(testenv.Must(d.GetEntitlementHandlers(t.Context(), app))(t)), 0)

	w.Set("WS_TIMEOUT", "300")
	slow.set("", func(ctx context.Context, _ *gen.EntitlementUpdate) error { <-ctx.Done(); return ctx.Err() })
	testenv.ErrorContains(t, d.CreateEntitlementHandler(t.Context(), app, handler), "Souk keeps it", "did not answer in time")
	testenv.Equal(t, "the handlers that are behind", d.behind(), []string{"slow"})
	w.Set("WS_TIMEOUT", "30000")
	slow.set("", nil)
	testenv.Check(t, d.put(annReads))
	d.wantMirrored(slow)
}

func TestAChangeThatACrashCutOffIsUndoneEvenWhileOneHandlerIsDown(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	d := newApplication(t, w.Supplier("lantern"), gen.EntitlementApplication{}, wiki)
	first, second, third := d.addLegacy(w, "first"), d.addLegacy(w, "second"), d.addLegacy(w, "third")
	crashes := make(chan func(), 1)
	second.set("", func(context.Context, *gen.EntitlementUpdate) error {
		crashes <- w.CrashPoint()
		return nil
	})
	testenv.Check(t, d.put(annReads, rbac.Role{Name: "editor"}))
	first.set("down", nil)
	second.set("", nil)

	(<-crashes)()
	d.expect("ann", "/hr", "read", "DENY by 1")
	testenv.Eventually(t, "the others are put right", func() bool { return second.mirrors(d) && third.mirrors(d) && len(d.behind()) == 1 })
	first.set("", nil)
	testenv.Check(t, d.put(rbac.Role{Name: "guest"}))
	d.wantMirrored(first, second, third)
}

func TestTheChangesOfTwoNodesAreCarriedInOrder(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		admin := w.Supplier("lantern")
		first := newApplication(t, admin, gen.EntitlementApplication{}, wiki)
		nodes := []desk{first, deskOnAnotherNode(t, w, admin)}
		copied, want := first.addLegacy(w, "crm"), []string{"REPLACE 1"}
		var group sync.WaitGroup
		for i := range 8 {
			want = append(want, fmt.Sprint("CHANGE ", i+2))
			group.Go(func() {
				if err := nodes[i%2].put(rbac.Role{Name: "guest", Priority: i}); err != nil {
					t.Error(err)
				}
			})
		}
		group.Wait()
		testenv.Equal(t, "the calls", copied.drain(), want)
		first.wantMirrored(copied)
	})
}

// The guard turns a connection down before it is opened, and all addresses are this test's own.
func TestBadHandlersAreRefusedAndNotStored(t *testing.T) {
	t.Parallel()
	w := souktest.New(t, func(c *server.Config) { c.AllowOutbound = []netip.Prefix{} })
	d, untouched := newApplication(t, w.Supplier("lantern"), gen.EntitlementApplication{}, wiki), new(legacy)
	testenv.Must(d.RollBackEntitlements(t.Context(), app, 0, nil))(t)
	wsdl, own := w.Partner(gen.BindActionHandler(untouched)), strings.TrimPrefix(w.URL, "https://")
	const application, peer, database = gen.EntitlementHandlerKindApplication, gen.EntitlementHandlerKindPeer, gen.EntitlementHandlerKindPostgresql
	for _, tt := range []struct {
		kind                          gen.EntitlementHandlerKind
		address, user, password, want string
	}{
		{application, wsdl, "", "", "is not a public address"},
		{peer, w.URL, "u", "s3cret", "is not a public address"},
		{database, "postgres://" + own + "/db", "u", "s3cret", "is not a public address"},
		{"", wsdl, "", "", "kind is required"},
		{application, "", "", "", "address is required"},
		{application, "crm", "", "", "must be an http or https URL"},
		{application, wsdl, "u", "s3cret", "must be https"},
		{peer, "http://" + own, "u", "s3cret", "must be https"},
		{peer, w.URL + "/?x", "u", "s3cret", "base URL"},
		{peer, "https://u:s3cret@" + own, "", "", "give them separately"},
		{peer, w.URL, "", "s3cret", "user is required"},
		{database, "postgres://u:s3cret@" + own + "/db", "", "", "give them separately"},
		{database, "postgres://" + own + "/db", "u", "", "password is required"},
		{database, "postgres://" + own + "/db", "u\nv", "s3cret", "user must be one line"},
		{database, "postgres://" + own + "/db?passfile=x", "u", "s3cret", "no parameter but sslmode"},
	} {
		err := d.CreateEntitlementHandler(t.Context(), app, &gen.EntitlementHandler{Name: "bad", Kind: tt.kind, Address: tt.address, User: tt.user, Password: tt.password})
		if testenv.ErrorContains(t, err, tt.want); strings.Contains(fmt.Sprint(err), "s3cret") {
			t.Errorf("the fault shows the password: %v", err)
		}
	}
	testenv.Equal(t, "the handlers", len(testenv.Must(d.GetEntitlementHandlers(t.Context(), app))(t)), 0)
	testenv.Equal(t, "the deliveries", len(testenv.Must(gen.NewDeliveryServiceClient(w.Operator).GetDeliveries(t.Context()))(t)), 0)
	testenv.Equal(t, "the calls", untouched.drain(), nil)
}
