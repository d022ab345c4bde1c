package console_test

import (
	"context"
	"errors"
	"net/http"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

const actionHandlersPath = "/console/entitlements/shop/handlers"

func withShopApplication(t *testing.T, admin *souktest.User) *souktest.User {
	t.Helper()
	testenv.Must(gen.NewEntitlementServiceClient(admin).CreateEntitlementApplication(t.Context(), &gen.EntitlementApplication{ApplicationID: "shop"}))(t)
	return admin
}

func TestManagingActionHandlers(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	owner, peer := webtest.LogIn(t, w, withShopApplication(t, w.Supplier("lantern"))), withShopApplication(t, w.Supplier("harbor"))
	form := func(do, password string) []string {
		return []string{"do", do, "name", "asia", "kind", "PEER", "address", w.URL, "user", peer.ID, "password", password}
	}
	owner.Get(actionHandlersPath).Want(http.StatusOK, "No handlers yet")
	webtest.LogIn(t, w, w.Supplier("rival")).Get(actionHandlersPath).Want(http.StatusNotFound)
	owner.Post(actionHandlersPath, form("add", "mistyped")...).Want(http.StatusForbidden, "it was not added", "401").Lacks("mistyped")
	owner.Post(actionHandlersPath, form("add", peer.Password)...).Want(http.StatusOK, "asia has been added", "Current", "as harbor").Lacks(peer.Password)
	owner.Post(actionHandlersPath, form("save", "")...).Want(http.StatusOK, "asia has been saved")
	owner.Post(actionHandlersPath, "do", "sync", "name", "asia").Want(http.StatusOK, "asia has the present model")
	owner.Post(actionHandlersPath, "do", "remove", "name", "asia").Want(http.StatusOK, "asia has been removed", "No handlers yet")
}

type brokenActionHandler struct{}

func (brokenActionHandler) ApplyEntitlementUpdate(context.Context, *gen.EntitlementUpdate) (*gen.EntitlementUpdateResult, error) {
	return nil, errors.New("the disk is full")
}

func TestThePageOfActionHandlersInABrowser(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	admin, peer := withShopApplication(t, w.Supplier("lantern")), withShopApplication(t, w.Supplier("harbor"))
	b := webtest.Chromium(t, w)
	b.LogIn(admin, actionHandlersPath)
	b.Inspect("console-handlers-empty")

	testenv.Check(t, gen.NewEntitlementServiceClient(admin).CreateEntitlementHandler(t.Context(), "shop",
		&gen.EntitlementHandler{Name: "asia", Kind: gen.EntitlementHandlerKindPeer, Address: w.URL, User: peer.ID, Password: peer.Password}))
	address := w.Partner(gen.BindActionHandler(brokenActionHandler{}))
	b.Click("#add-APPLICATION summary")
	b.Eval(`document.querySelector("#add-APPLICATION [name=name]").value = "crm"`)
	b.Eval(`document.querySelector("#add-APPLICATION [name=address]").value = "` + address + `"`)
	b.Follow("#add-APPLICATION button")
	b.Want("Souk keeps it", "Behind", "Current")
	testenv.Equal(t, "the typed address is kept", b.Eval(`document.querySelector("#add-APPLICATION[open] [name=address]").value.endsWith("?wsdl")`), "true")
	b.Inspect("console-handlers")
}
