package reporting_test

import (
	"io"
	"net/http"
	"strings"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

type answer struct {
	status int
	header http.Header
	body   string
}

// browse opens an address, with a user's password unless that is nil.
func browse(t *testing.T, w *souktest.World, address string, user *souktest.User) answer {
	t.Helper()
	request := testenv.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, address, nil))(t)
	if user != nil {
		request.SetBasicAuth(user.ID, user.Password)
	}
	response, err := w.HTTP.Do(request)
	testenv.Check(t, err)
	defer response.Body.Close()
	return answer{response.StatusCode, response.Header, string(testenv.Must(io.ReadAll(response.Body))(t))}
}

func TestALinkNeedsBothItsTicketAndItsUsersSession(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		ctx, broker, stranger := t.Context(), w.Broker("broker"), w.Supplier("stranger")
		links := testenv.Must(gen.NewReportContentServiceClient(broker).GetReportLinks(ctx))(t)
		testenv.Equal(t, "the broker's links", len(links), 5)
		with := func(session string) string { return strings.Replace(links[4].URLTemplate, "${sessionid}", session, 1) }
		status := func(address string) int { return browse(t, w, address, nil).status }
		for user, session := range map[*souktest.User]string{broker: "own", stranger: "foreign"} {
			testenv.Check(t, user.Sessions.CreatePlatformSession(ctx, session))
		}

		page := browse(t, w, with("own"), nil)
		testenv.Contains(t, page.body, "Broker&#39;s revenue shares", broker.OrganizationID)
		testenv.Contains(t, page.header.Get("Content-Security-Policy"), "default-src 'none'")
		testenv.Equal(t, "the headers", []string{page.header.Get("Cache-Control"), page.header.Get("Referrer-Policy")}, []string{"no-store", "no-referrer"})
		testenv.Contains(t, browse(t, w, with("own")+"&format=csv", nil).body, "Month,Partner,")
		for what, address := range map[string]string{
			"another user's session": with("foreign"), "no session": with(""), "a session that is no text": with("%00%ff"),
			"no ticket":        w.URL + "/reports/Subscription?session=own",
			"an empty ticket":  w.URL + "/reports/Subscription?ticket=&session=own",
			"a damaged ticket": strings.Replace(with("own"), "ticket=", "ticket=AAAA", 1),
		} {
			testenv.Equal(t, "the status with "+what, status(address), http.StatusUnauthorized)
		}

		testenv.Must(broker.Sessions.DeletePlatformSession(ctx, "own"))(t)
		testenv.Equal(t, "the status after logging out", status(with("own")), http.StatusUnauthorized)
		testenv.Check(t, broker.Sessions.CreatePlatformSession(ctx, "next"))
		testenv.Equal(t, "the status in the next session", status(with("next")), http.StatusOK)
		testenv.Check(t, broker.Identity.ChangePassword(ctx, broker.Password, "a new password"))
		testenv.Equal(t, "the status after a new password", status(with("next")), http.StatusUnauthorized)
	})
}

func TestABrowserGetsAStatusForEachMistake(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	for path, want := range map[string]int{
		"Supplier_Revenue?from=2026-01-01": http.StatusOK, "Horoscope": http.StatusNotFound, "Supplier_Billing": http.StatusForbidden,
		"Event?from=today": http.StatusBadRequest, "Event?format=pdf": http.StatusBadRequest, "Customer_BillingDetails?billKey=x": http.StatusBadRequest,
		"Supplier_ProductOfASupplier?supplierId=%00": http.StatusBadRequest,
	} {
		testenv.Equal(t, "the status of "+path, browse(t, w, w.URL+"/reports/"+path, w.Operator).status, want)
	}
	testenv.Contains(t, browse(t, w, w.URL+"/reports/Event", nil).header.Get("WWW-Authenticate"), "Basic")
}
