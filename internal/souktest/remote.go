package souktest

import (
	"net/http"
	"testing"

	"github.com/souk-project/souk/internal/store"
)

// Remote returns the World of a server that runs in another process, and whose
// operator has Password. It has no Server, Env or Config.
func Remote(t testing.TB, url string, client *http.Client) *World {
	w := &World{t: t, URL: url, HTTP: client}
	w.Operator = w.Login(store.OperatorUserKey, Password)
	w.Operator.ID, w.Operator.OrganizationID = store.OperatorUserID, store.OperatorOrganizationID
	return w
}
