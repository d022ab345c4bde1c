package server_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/souk-project/souk/internal/password"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
)

func postAs(t *testing.T, w *souktest.World, user, secret string) *http.Request {
	request := newPost(t, w, strings.NewReader(envelope("", "<o:getOrganizationData/>")))
	request.SetBasicAuth(user, secret)
	return request
}

func TestAUserOverTheRateLimitIsToldWhenToComeBack(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	w.Supplier("lantern")
	w.Supplier("candle")
	overSOAP := func(user string) answer { return send(t, w, postAs(t, w, user, souktest.Password)) }
	overREST := func(user string) answer {
		request := testenv.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, w.URL+"/oscm-trigger/v1/triggers", http.NoBody))(t)
		request.SetBasicAuth(user, souktest.Password)
		return send(t, w, request)
	}
	w.Set("RATE_LIMIT_BURST", "1")
	w.Set("RATE_LIMIT", "1")
	for name, call := range map[string]func(string) answer{"SOAP": overSOAP, "REST": overREST} {
		var last answer
		testenv.Eventually(t, name+" is limited", func() bool {
			last = call("lantern")
			return last.status != http.StatusOK
		})
		testenv.Equal(t, "the status over "+name, last.status, http.StatusTooManyRequests)
		testenv.Equal(t, "Retry-After over "+name, last.header.Get("Retry-After"), "1")
		testenv.Contains(t, last.body, "the limit on requests is 1 a second")
	}
	testenv.Equal(t, "another user's status", overREST("candle").status, http.StatusOK)
	for range 5 {
		testenv.Equal(t, "the operator's status", overSOAP("administrator").status, http.StatusOK)
	}
	w.Set("RATE_LIMIT", "0")
	testenv.Eventually(t, "the limit is lifted", func() bool {
		for range 3 {
			if overSOAP("lantern").status != http.StatusOK {
				return false
			}
		}
		return true
	})
}

func TestAFloodOfWrongPasswordsIsTurnedAwayWhileUsersWork(t *testing.T) {
	const guesses = 2000
	w := souktest.New(t, func(c *server.Config) { c.PasswordCost = password.DefaultCost })
	// One HTTP/2 connection carries many guesses, so they arrive faster than they are hashed.
	transport := w.HTTP.Transport.(*http.Transport).Clone()
	transport.ForceAttemptHTTP2, transport.MaxConnsPerHost = true, 8
	defer transport.CloseIdleConnections()
	flood, stop := context.WithCancel(t.Context())
	var flooders sync.WaitGroup
	defer flooders.Wait()
	defer stop()
	waits := make(chan string, guesses)
	for i := 0; i < guesses && len(waits) == 0; i++ {
		request := postAs(t, w, fmt.Sprint("nobody-", i), "guess").WithContext(flood)
		flooders.Go(func() {
			if response, err := transport.RoundTrip(request); err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusTooManyRequests {
				waits <- response.Header.Get("Retry-After")
			}
		})
	}
	testenv.Eventually(t, "a guess is turned away", func() bool { return len(waits) > 0 })
	testenv.Equal(t, "Retry-After", <-waits, "5")
	testenv.Equal(t, "a user's status", send(t, w, postAs(t, w, "administrator", souktest.Password)).status, http.StatusOK)
}
