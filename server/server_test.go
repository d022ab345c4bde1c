package server_test

import (
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptrace"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func TestLoginTakesAKeyOrAnID(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		testenv.Check(t, w.Colleague(w.Operator, "prüfer").Identity.ChangePassword(t.Context(), souktest.Password, "größer:als"))
		for _, tt := range []struct {
			name, password string
			want           int
		}{
			{"1000", souktest.Password, http.StatusOK},
			{"administrator", souktest.Password, http.StatusOK},
			{"prüfer", "größer:als", http.StatusOK},
			{"pr\xFCfer", "gr\xF6\xDFer:als", http.StatusOK},
			{"prüfer", souktest.Password, http.StatusUnauthorized},
			{"Administrator", souktest.Password, http.StatusUnauthorized},
			{"1000", "", http.StatusUnauthorized},
			{"99\x00", souktest.Password, http.StatusUnauthorized},
		} {
			request := newPost(t, w, strings.NewReader(envelope("", "<o:getSupportedCountryCodes/>")))
			request.SetBasicAuth(tt.name, tt.password)
			testenv.Equal(t, "the status for "+tt.name+":"+tt.password, send(t, w, request).status, tt.want)
		}
	})
}

func TestAnInternalErrorGoesToTheLogAndItsIDToTheCaller(t *testing.T) {
	t.Parallel()
	log := testenv.Must(os.Create(filepath.Join(t.TempDir(), "log")))(t)
	defer log.Close()
	w := souktest.New(t, func(c *server.Config) { c.Log = slog.New(slog.NewJSONHandler(log, nil)) })
	testenv.Must(w.Env.DB.SQL().ExecContext(t.Context(), `ALTER TABLE billing_contacts RENAME TO lost`))(t)

	failed := post(t, w, envelope("", saveContact("main")))
	failed.wantFault(t, soap.CodeServer, "internal error")
	testenv.Equal(t, "SQL in the fault", strings.Contains(failed.body, "billing_contacts"), false)
	logged := string(testenv.Must(os.ReadFile(log.Name()))(t))
	testenv.Contains(t, logged, `"level":"ERROR","msg":"internal error","request":"`+failed.header.Get("X-Request-Id"), "billing_contacts", `"operation":"saveBillingContact"`)
	testenv.Equal(t, "the password in the log", strings.Contains(logged, souktest.Password), false)
}

func TestReadinessFollowsTheDatabase(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	testenv.Equal(t, "/readyz", get(t, w, "/readyz").status, http.StatusOK)
	testenv.Must(w.Env.DB.SQL().ExecContext(t.Context(), `ALTER TABLE settings RENAME TO lost`))(t)
	testenv.Equal(t, "/readyz without a usable database", get(t, w, "/readyz").status, http.StatusServiceUnavailable)
	testenv.Equal(t, "/healthz", get(t, w, "/healthz").status, http.StatusOK)
}

func TestShutdownLetsACallFinish(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	w.HTTP.Transport.(*http.Transport).ExpectContinueTimeout = time.Hour
	body, rest := io.Pipe()
	request := newPost(t, w, body)
	running := make(chan struct{})
	request = request.WithContext(httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{Got100Continue: func() { close(running) }}))
	go func() {
		<-running
		go w.Stop()
		for {
			conn, err := net.Dial("tcp", strings.TrimPrefix(w.URL, "https://"))
			if err != nil {
				break // The server has stopped listening.
			}
			_ = conn.Close()
		}
		_, err := io.WriteString(rest, envelope("", saveContact("last")))
		rest.CloseWithError(err)
	}()
	send(t, w, request, "Expect", "100-continue").wantContact(t)
}

func TestASecondServerOnTheEmbeddedDatabaseIsRefused(t *testing.T) {
	t.Parallel()
	w := souktest.Start(t, "")
	testenv.ErrorContains(t, testenv.ErrorOf(server.New(t.Context(), w.Config)), "another server is running on")
	w.Restart()
	testenv.Must(w.Operator.Identity.GetCurrentUserDetails(t.Context()))(t)
}
