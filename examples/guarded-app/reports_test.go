package main

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/souk-project/souk/enforce"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func TestTheModelGuardsTheReports(t *testing.T) {
	ctx, w := t.Context(), souktest.New(t)
	admin := w.Supplier("lantern")
	models := gen.NewEntitlementServiceClient(admin)
	testenv.Must(models.CreateEntitlementApplication(ctx, &gen.EntitlementApplication{ApplicationID: "reports"}))(t)
	testenv.Must(models.ApplyEntitlementDocument(ctx, "reports", testenv.Must(os.ReadFile("model.json"))(t), nil))(t)
	client := testenv.Must(enforce.New(ctx, enforce.Config{
		Nodes: []string{w.URL}, Application: "reports", User: admin.ID, Password: admin.Password, TLS: w.HTTP.Transport.(*http.Transport).TLSClientConfig,
	}))(t)
	defer client.Close()

	var audit strings.Builder
	handler := newHandler(client, &audit)
	for _, tt := range []struct{ user, method, path, want string }{
		{"", "GET", "/reports/sales", "401 Unauthorized\n"},
		{"bob", "GET", "/", "200 /reports/sales: view\n"},
		{"bob", "PUT", "/reports/sales", "403 Forbidden\n"},
		{"alice", "PUT", "/reports/sales", "204 "},
		{"bob", "GET", "/reports/sales", "200 By alice."},
		{"bob", "GET", "/reports/salaries", "403 Forbidden\n"},
		{"alice", "GET", "/reports/salaries", "200 So are salaries.\n"},
	} {
		request, response := httptest.NewRequestWithContext(ctx, tt.method, tt.path, strings.NewReader("By "+tt.user+".")), httptest.NewRecorder()
		request.Header.Set("X-Forwarded-User", tt.user)
		handler.ServeHTTP(response, request)
		testenv.Equal(t, fmt.Sprint(tt), fmt.Sprint(response.Code, " ", response.Body), tt.want)
	}
	testenv.Contains(t, audit.String(), `audit: "alice" GET "/reports/salaries"`)
}
