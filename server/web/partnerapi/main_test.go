package partnerapi_test

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server/web"
	"github.com/souk-project/souk/server/web/webtest"
	"github.com/souk-project/souk/services/partner"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

type application struct {
	*gen.PartnerApplicationServiceClient
	t                  *testing.T
	w                  *souktest.World
	id, secret, origin string
}

func register(t *testing.T, w *souktest.World, owner *souktest.User) *application {
	t.Helper()
	a := &application{PartnerApplicationServiceClient: gen.NewPartnerApplicationServiceClient(owner), t: t, w: w, origin: "https://" + owner.ID + ".example"}
	credentials := testenv.Must(a.CreatePartnerApplication(t.Context(), "Board of "+owner.ID, []string{a.origin}))(t)
	a.id, a.secret = credentials.ApplicationID, credentials.Secret
	return a
}

func (a *application) token(user *souktest.User, issued time.Time) string {
	return partner.Sign(a.id, a.secret, partner.Subject{OrganizationID: user.OrganizationID, UserID: user.ID}, issued)
}

// page is an application's page in a browser.
type page struct {
	t       *testing.T
	w       *souktest.World
	browser *http.Client
	header  http.Header
}

// open logs a user in to Souk, and gives the page a new token.
func (a *application) open(user *souktest.User) page {
	a.t.Helper()
	p := page{a.t, a.w, webtest.LogIn(a.t, a.w, user).HTTP, http.Header{"Origin": {a.origin}}}
	return p.withToken(a.token(user, time.Now()))
}

func (p page) with(name, value string) page {
	p.header = p.header.Clone()
	p.header.Set(name, value)
	return p
}

func (p page) withToken(token string) page { return p.with("Authorization", "Bearer "+token) }

func (p page) withoutCookies() page {
	p.browser = p.w.HTTP
	return p
}

type answer struct {
	status int
	header http.Header
	body   string
}

func (p page) send(method, path string) answer {
	p.t.Helper()
	request := testenv.Must(http.NewRequestWithContext(p.t.Context(), method, p.w.URL+path, nil))(p.t)
	request.Header = p.header.Clone()
	response, err := p.browser.Do(request)
	testenv.Check(p.t, err)
	defer response.Body.Close()
	return answer{response.StatusCode, response.Header, strings.TrimSpace(string(testenv.Must(io.ReadAll(response.Body))(p.t)))}
}

func (p page) get(path string) answer {
	p.t.Helper()
	return p.send(http.MethodGet, web.PartnerAPIPath+path)
}

// want checks the status and the error code, such as "401 token_expired", or "200".
func (p page) want(path, outcome string) answer {
	p.t.Helper()
	got := p.get(path)
	var problem struct{ Error, Message, RequestID string }
	testenv.Check(p.t, json.Unmarshal([]byte(got.body), &problem))
	testenv.Equal(p.t, path+" gave "+got.body+", which", strings.TrimSpace(strconv.Itoa(got.status)+" "+problem.Error), outcome)
	if got.status != http.StatusOK && (problem.Message == "" || problem.RequestID != got.header.Get("X-Request-Id")) {
		p.t.Errorf("the error lacks its message or request ID: %s", got.body)
	}
	return got
}
