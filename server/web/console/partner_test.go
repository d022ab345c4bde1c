package console_test

import (
	"net/http"
	"regexp"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web/webtest"
)

const applicationsPath = "/console/applications"

var shownSecret = regexp.MustCompile(`secret of (app-\w+) now. It is not shown again: (\w{64}) `)

func TestManagingAPartnerApplication(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	supplier := w.Supplier("supplier")
	owner, rival, operator := webtest.LogIn(t, w, supplier), webtest.LogIn(t, w, w.Supplier("rival")), webtest.LogIn(t, w, w.Operator)

	owner.Get(applicationsPath).Want(http.StatusOK, "No applications yet", "Register an application")
	refused := owner.Post(applicationsPath, "do", "create", "name", "Board", "origins", "app.example").Want(http.StatusBadRequest, "must look like https://app.example")
	testenv.Equal(t, "the name after a refusal", refused.Field("name"), "Board")
	created := owner.Post(applicationsPath, "do", "create", "name", markup, "origins", "https://a.example\r\nhttps://b.example, ").Want(http.StatusOK, markup).Lacks(markup)
	shown := shownSecret.FindStringSubmatch(created.Text())
	id, secret := shown[1], shown[2]
	path := applicationsPath + "/" + id

	owner.Get(path).Want(http.StatusOK, "https://a.example https://b.example", "Enabled").Lacks(secret, markup)
	rival.Get(path).Want(http.StatusNotFound)
	rival.Post(path, "do", "rotate", "overlap", "0").Want(http.StatusNotFound)
	operator.Get(applicationsPath+"?q=b.example").Want(http.StatusOK, id).Lacks("Register an application")
	operator.Post(path, "do", "disable").Want(http.StatusOK, "Disabled")
	owner.Post(path, "do", "enable").Want(http.StatusOK, "Enabled")
	owner.Post(path, "do", "save", "name", "Board", "origins", "http://c.example").Want(http.StatusBadRequest, "may use http")
	owner.Post(path, "do", "save", "name", "Board", "origins", "https://c.example").Want(http.StatusOK, "has been saved", "https://c.example").Lacks("a.example")
	owner.Post(path, "do", "rotate", "overlap", "28800").Want(http.StatusOK, "not shown again", "The one before holds until").Lacks(secret)
	owner.Post(path, "do", "revoke", "organization", supplier.OrganizationID, "user", "nobody").Want(http.StatusNotFound, "was not found")
	owner.Post(path, "do", "revoke", "organization", supplier.OrganizationID, "user", " supplier ").Want(http.StatusOK, "are revoked", "Revoked user")
	owner.Post(applicationsPath, "do", "delete", "id", id).Want(http.StatusOK, "has been deleted", "No applications yet")
}

func TestThePagesOfPartnerApplicationsFitAPhone(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	supplier := w.Supplier("supplier")
	b := webtest.Chromium(t, w)
	look := func(name string) {
		b.Resize(390, 800)
		testenv.Equal(t, name+" is wider than a phone", b.Eval("document.documentElement.scrollWidth > innerWidth"), "false")
		b.Shot("console-" + name + "-phone")
		b.Resize(1280, 800)
		b.Shot("console-" + name)
	}
	b.LogIn(supplier, applicationsPath)
	look("applications-empty")
	b.Fill("name", "Customer dashboard", "origins", "https://dashboard.supplier.example")
	b.Follow("#create button")
	look("applications")

	client := gen.NewPartnerApplicationServiceClient(supplier)
	id := testenv.Must(client.GetPartnerApplications(t.Context()))(t)[0].ApplicationID
	testenv.Must(client.RevokePartnerTokens(t.Context(), id, supplier.OrganizationID, supplier.ID))(t)
	b.Follow("a.application")
	b.Follow("button[value=rotate]")
	b.Want("It is not shown again")
	look("application")
}
