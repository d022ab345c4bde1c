package outbound_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/testenv"
)

var loopback = outbound.Guard{Networks: []netip.Prefix{netip.MustParsePrefix("127.0.0.0/8")}}

// This test dials nothing.
func TestOnlyPublicOrAllowedAddressesPass(t *testing.T) {
	guard := outbound.Guard{
		Networks: []netip.Prefix{netip.MustParsePrefix("10.1.0.0/16")},
		Sockets:  []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:8081")},
	}
	for _, target := range []string{"203.0.113.7:443", "[2001:db8::1]:443", "10.1.2.3:80", "[::ffff:10.1.2.3]:80", "127.0.0.1:8081"} {
		testenv.Check(t, guard.Check(netip.MustParseAddrPort(target)))
	}
	for _, target := range []string{
		"127.0.0.1:8082", "[::1]:80", "0.0.0.0:80", "10.2.0.1:80", "172.16.0.1:80", "192.168.0.1:80", "169.254.0.1:80", "100.64.0.1:80",
		"224.0.0.1:80", "[fe80::1%eth0]:80", "[fd00::1]:80", "[::ffff:127.0.0.1]:80", "[64:ff9b::7f00:1]:80", "[2002:7f00:1::]:80",
	} {
		testenv.ErrorContains(t, guard.Check(netip.MustParseAddrPort(target)), "--allow-outbound")
	}
}

type pinger struct {
	gen.ProvisioningService
	answer func(context.Context) string
}

func (p pinger) SendPing(ctx context.Context, _ string) (string, error) { return p.answer(ctx), nil }

func serve(t *testing.T, handler http.Handler) outbound.Partner {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return outbound.Partner{WSDL: server.URL + "/?wsdl", Timeout: time.Minute}
}

func answering(answer func(context.Context) string) http.Handler {
	return gen.NewHandler(gen.BindProvisioningService(pinger{answer: answer}))
}

func ping(t *testing.T, client *outbound.Client, partner outbound.Partner) (string, error) {
	t.Helper()
	connection, err := client.Connect(t.Context(), partner)
	if err != nil {
		return "", err
	}
	testenv.Equal(t, "the version", connection.Version, "v1.8")
	return gen.NewProvisioningServiceClient(connection).SendPing(t.Context(), "ping")
}

func TestTheWSDLIsReadOnceAndCredentialsGoWithEveryRequest(t *testing.T) {
	var reads atomic.Int32
	service := answering(func(context.Context) string { return "pong" })
	partner := serve(t, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if user, password, _ := r.BasicAuth(); user != "souk" || password != "secret" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		if r.Method == http.MethodGet {
			reads.Add(1)
		}
		service.ServeHTTP(w, r)
	}))
	client := outbound.New(loopback, nil)
	testenv.ErrorContains(t, testenv.ErrorOf(ping(t, client, partner)), "401")

	partner.User, partner.Password = "souk", "secret"
	for range 2 {
		testenv.Equal(t, "the answer", testenv.Must(ping(t, client, partner))(t), "pong")
	}
	testenv.Equal(t, "reads of the WSDL", reads.Load(), 1)
}

func TestARedirectDoesNotGetAroundTheGuard(t *testing.T) {
	hidden := serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the guarded server was reached") }))
	front := serve(t, http.RedirectHandler(hidden.WSDL, http.StatusFound))
	socket := netip.MustParseAddrPort(strings.TrimSuffix(strings.TrimPrefix(front.WSDL, "http://"), "/?wsdl"))
	_, err := outbound.New(outbound.Guard{Sockets: []netip.AddrPort{socket}}, nil).Connect(t.Context(), front)
	testenv.Equal(t, "the refused address", testenv.ErrorAs[*outbound.RefusedError](t, err).Addr.String(), "127.0.0.1")
}

func TestSlowAndOversizedAnswersAreCutOff(t *testing.T) {
	client := outbound.New(loopback, nil)
	slow := serve(t, answering(func(ctx context.Context) string { <-ctx.Done(); return "" }))
	slow.Timeout = 200 * time.Millisecond
	if _, err := ping(t, client, slow); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v, want a time-out", err)
	}
	large := serve(t, answering(func(context.Context) string { return strings.Repeat("x", outbound.MaxReplySize) }))
	testenv.ErrorContains(t, testenv.ErrorOf(ping(t, client, large)), "larger than the limit")
}

func TestUnusableWSDLsAreNamed(t *testing.T) {
	for content, cause := range map[string]string{"<html><body></html>": "is closed by", "<definitions/>": "no SOAP 1.1 address"} {
		partner := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, content) }))
		testenv.ErrorContains(t, testenv.ErrorOf(outbound.New(loopback, nil).Connect(t.Context(), partner)), partner.WSDL, cause)
	}
}

func TestPlainHTTPCanBeRuledOut(t *testing.T) {
	partner := serve(t, http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the partner was reached") }))
	partner.TLSOnly = true
	testenv.ErrorContains(t, testenv.ErrorOf(outbound.New(loopback, nil).Connect(t.Context(), partner)), "only over https")
}
