package enforce_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"

	"github.com/souk-project/souk/enforce"
)

func Example() {
	souk, stop := startSouk() // A server with the application "reports", for this example.
	defer stop()

	ctx := context.Background()
	client, err := enforce.New(ctx, enforce.Config{
		Nodes:       souk.Nodes,
		Application: "reports",
		User:        "reports-server",
		Password:    souk.Password,
		TLS:         souk.TLS,
		InProcess:   true,
	})
	if err != nil {
		log.Print(err)
		return
	}
	defer client.Close()

	for _, user := range []string{"alice", "bob"} {
		allowed, err := client.Allowed(ctx, enforce.Request{
			Subject:    user,
			Resource:   "/reports/sales",
			Action:     "edit",
			Attributes: map[string][]string{"subject.level": {"3"}},
		})
		fmt.Println(user, allowed, err)
	}
	// Output:
	// alice true <nil>
	// bob false <nil>
}

func ExampleClient_PermittedResources() {
	client, stop := startClient()
	defer stop()

	grants, err := client.PermittedResources(context.Background(), enforce.Request{Subject: "bob", Resource: "/reports"})
	if err != nil {
		log.Print(err)
		return
	}
	for _, grant := range grants {
		fmt.Println(grant.Resource, grant.Actions)
	}
	// Output:
	// /reports [view]
	// /reports/salaries [view]
	// /reports/sales [view]
}

func ExampleClient_Middleware() {
	client, stop := startClient()
	defer stop()

	guard := client.Middleware(enforce.Guard{
		Subject: func(*http.Request) string { return "bob" }, // Your application's login goes here.
		Actions: map[string]string{http.MethodGet: "view", http.MethodPut: "edit"},
		Obligations: map[string]func(http.ResponseWriter, *http.Request, enforce.Obligation) error{
			"log": func(_ http.ResponseWriter, r *http.Request, o enforce.Obligation) error {
				_, err := fmt.Println("audit:", r.URL.Path, o.Attributes["level"])
				return err
			},
		},
	})
	handler := guard(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "the report") }))

	for _, method := range []string{http.MethodGet, http.MethodPut} {
		response := httptest.NewRecorder()
		handler.ServeHTTP(response, httptest.NewRequestWithContext(context.Background(), method, "/reports/salaries", nil))
		fmt.Print(method, " ", response.Code, " ", response.Body)
	}
	// Output:
	// audit: /reports/salaries [high]
	// GET 200 the report
	// PUT 403 Forbidden
}
