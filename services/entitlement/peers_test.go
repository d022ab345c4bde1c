package entitlement_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/rbac"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

// trust takes effect for certain when the server next starts.
func trust(t *testing.T, dataDir, name string, authority []byte) {
	t.Helper()
	folder := filepath.Join(dataDir, "certs", "trusted")
	testenv.Check(t, errors.Join(os.MkdirAll(folder, 0o700), os.WriteFile(filepath.Join(folder, name+".pem"), authority, 0o600)))
}

// region is an installation that has the application.
type region struct {
	desk
	w     *souktest.World
	admin *souktest.User
}

// regions returns installations that trust each other, with a model for each.
func regions(t *testing.T, documents ...string) []region {
	t.Helper()
	all := make([]region, len(documents))
	for i := range all {
		all[i].w = souktest.New(t)
	}
	for i, r := range all {
		for j, other := range all {
			trust(t, r.w.Config.DataDir, fmt.Sprint("region", j), testenv.Must(os.ReadFile(other.w.Server.CAFile()))(t))
		}
		r.w.Restart()
		all[i].admin = r.w.Supplier(fmt.Sprint("region", i))
		all[i].desk = newApplication(t, all[i].admin, gen.EntitlementApplication{}, documents[i])
	}
	return all
}

func (r region) asPeer() *gen.EntitlementHandler {
	return &gen.EntitlementHandler{Name: r.admin.ID, Kind: gen.EntitlementHandlerKindPeer, Address: r.w.URL + "/", User: r.admin.ID, Password: r.admin.Password}
}

func (r region) name(peer region) error {
	return r.CreateEntitlementHandler(r.t.Context(), app, peer.asPeer())
}

func wantAlike(t *testing.T, all []region) {
	t.Helper()
	for _, r := range all {
		testenv.Equal(t, "the model of "+r.admin.ID, r.document(nil), all[0].document(nil))
		testenv.Equal(t, "its handlers that are behind", r.behind(), nil)
	}
}

func TestTwoPeersThatNameEachOtherHoldOneModel(t *testing.T) {
	t.Parallel()
	all := regions(t, wiki, `{}`)
	west, east := all[0], all[1]
	testenv.ErrorContains(t, east.name(west), "an empty model would replace the peer's")
	testenv.ErrorContains(t, west.name(west), "leads to its own application")
	testenv.Check(t, errors.Join(west.name(east), east.name(west)))
	east.expect("joe", "/sales", "write", "PERMIT by 1")

	testenv.Check(t, east.put(annReads))
	west.expect("ann", "/hr", "read", "PERMIT by 2")
	testenv.Check(t, west.remove(annReads))
	east.expect("ann", "/hr", "read", "DENY by 3")

	// A refusal behind the peer, and one after the peer has accepted.
	for _, home := range []region{east, west} {
		third := home.addLegacy(home.w, "crm")
		third.set("ann has no licence", nil)
		err := west.put(annReads, rbac.Role{Name: "editor"})
		souktest.WantFault(t, err, refused)
		testenv.ErrorContains(t, err, `"crm" refused`, "ann has no licence")
		testenv.Equal(t, "the model", west.document(nil), wiki)
		wantAlike(t, all)
		testenv.Check(t, home.DeleteEntitlementHandler(t.Context(), app, "crm", false))
	}
	west.expect("ann", "/hr", "read", "DENY by 3")
	east.expect("ann", "/hr", "read", "DENY by 5")

	testenv.Check(t, east.put(rbac.Delegation{User: east.admin.ID, Resource: "/hr"}))
	testenv.Check(t, west.SynchronizeEntitlementHandler(t.Context(), app, east.admin.ID))
	testenv.Equal(t, "the model without the peer's delegation", west.document(nil), wiki)
	testenv.Contains(t, east.document(nil), "delegations")
}

func TestChangesAtBothPeersAtOnceAreBothMade(t *testing.T) {
	t.Parallel()
	all := regions(t, wiki, `{}`)
	// Each change is held at a first handler until the other has begun too.
	var begun, done sync.WaitGroup
	for _, r := range all {
		begun.Add(1)
		meet := sync.OnceFunc(func() { begun.Done(); begun.Wait() })
		gate := r.addLegacy(r.w, "gate")
		defer func() { r.wantMirrored(gate) }()
		gate.set("", func(_ context.Context, u *gen.EntitlementUpdate) error {
			if len(u.Added) == 2 {
				meet()
			}
			return nil
		})
	}
	testenv.Check(t, errors.Join(all[0].name(all[1]), all[1].name(all[0])))
	for i, r := range all {
		done.Go(func() {
			if err := r.put(rbac.Role{Name: "contested", Priority: i + 1}, rbac.Role{Name: r.admin.ID}); err != nil {
				t.Error(err)
			}
		})
	}
	done.Wait()
	wantAlike(t, all)
	testenv.Contains(t, all[0].document(nil), "region0", "region1")
}

func TestThreePeersThatAllNameEachOtherMakeOneVersionEach(t *testing.T) {
	t.Parallel()
	all := regions(t, wiki, wiki, wiki)
	for i, r := range all {
		testenv.Check(t, errors.Join(r.name(all[(i+1)%3]), r.name(all[(i+2)%3])))
	}
	testenv.Check(t, all[0].put(annReads))
	for _, r := range all {
		r.expect("ann", "/hr", "read", "PERMIT by 2")
	}
	all[0].addLegacy(all[0].w, "crm").set("no", nil)
	souktest.WantFault(t, all[0].remove(annReads), refused)
	wantAlike(t, all)
}

func TestAPasswordIsSealedNeverShownAndNeverSentElsewhere(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	ctx, sender, receiver := t.Context(), w.Supplier("lantern"), w.Supplier("harbor")
	d := newApplication(t, sender, gen.EntitlementApplication{}, wiki)
	peer := region{newApplication(t, receiver, gen.EntitlementApplication{}, `{}`), w, receiver}
	lowly := peer.asPeer()
	lowly.User = w.Colleague(receiver, "clerk").ID
	souktest.WantFault(t, d.CreateEntitlementHandler(ctx, app, lowly), refused)
	testenv.Check(t, d.CreateEntitlementHandler(ctx, app, peer.asPeer()))
	souktest.WantFault(t, d.CreateEntitlementHandler(ctx, app, peer.asPeer()), "NonUniqueBusinessKey.HANDLER")
	souktest.WantMissingRole(t, testenv.ErrorOf(deskOf(t, w.Colleague(sender, "dee")).GetEntitlementHandlers(ctx, app)))

	var stored string
	testenv.Check(t, w.Env.DB.SQL().QueryRowContext(ctx, `SELECT password FROM entitlement_handlers`).Scan(&stored))
	shown := *testenv.Must(d.GetEntitlementHandlers(ctx, app))(t)[0]
	if shown.Password != "" || stored == "" || strings.Contains(stored, receiver.Password) {
		t.Errorf("the password is shown as %q and stored as %q", shown.Password, stored)
	}
	moved, mistyped := shown, shown
	moved.Address += "/elsewhere"
	mistyped.Password = "wrong"
	souktest.WantInvalid(t, d.UpdateEntitlementHandler(ctx, app, &moved), gen.ReasonEnumRequired, "password")
	testenv.ErrorContains(t, d.UpdateEntitlementHandler(ctx, app, &mistyped), "stays as it was", "401")
	testenv.Check(t, d.UpdateEntitlementHandler(ctx, app, &shown))
	testenv.Check(t, d.put(annReads))
	peer.expect("ann", "/hr", "read", "PERMIT by 2")
}
