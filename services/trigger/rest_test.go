package trigger_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"path"
	"regexp"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/services/core"
)

// restClient holds each answer's status against the served OpenAPI file.
type restClient struct {
	t              *testing.T
	w              *souktest.World
	user, password string
}

func restAs(t *testing.T, w *souktest.World, user *souktest.User) restClient {
	t.Helper()
	return restClient{t, w, user.ID, user.Password}
}

type restAnswer struct {
	status int
	header http.Header
	body   string
}

func (c restClient) send(method, path, body string, header ...string) restAnswer {
	c.t.Helper()
	request := testenv.Must(http.NewRequestWithContext(c.t.Context(), method, c.w.URL+"/oscm-trigger"+path, strings.NewReader(body)))(c.t)
	if c.user != "" {
		request.SetBasicAuth(c.user, c.password)
	}
	if len(header) > 0 {
		request.Header.Set(header[0], header[1])
	}
	response, err := c.w.HTTP.Do(request)
	testenv.Check(c.t, err)
	defer response.Body.Close()
	return restAnswer{response.StatusCode, response.Header, strings.TrimSpace(string(testenv.Must(io.ReadAll(response.Body))(c.t)))}
}

var keyInPath = regexp.MustCompile(`\d+`)

func (c restClient) want(status int, method, path, body string, header ...string) restAnswer {
	c.t.Helper()
	answer := c.send(method, "/v1"+path, body, header...)
	if answer.status != status {
		c.t.Fatalf("%s %s %s: got %d %s, want %d", method, path, body, answer.status, answer.body, status)
	}
	if status >= http.StatusBadRequest && status != http.StatusUnauthorized {
		testenv.Contains(c.t, answer.body, fmt.Sprintf(`{"code":%d,`, status), `"message":"`)
	}
	var api struct {
		Paths map[string]map[string]struct{ Responses map[int]json.RawMessage }
	}
	testenv.Check(c.t, json.Unmarshal([]byte(restClient{t: c.t, w: c.w}.send(http.MethodGet, "/v1/openapi.json", "").body), &api))
	if api.Paths[keyInPath.ReplaceAllString(path, "{id}")][strings.ToLower(method)].Responses[status] == nil {
		c.t.Errorf("the OpenAPI file lacks the status %d of %s %s", status, method, path)
	}
	return answer
}

func triggerJSON(action, target string, suspend bool) string {
	return fmt.Sprintf(`{"description":"Purchases","suspend":%t,"target_type":"REST_SERVICE","target_url":%q,"action":%q}`, suspend, target, action)
}

func (c restClient) create(body string, header ...string) (resource string) {
	c.t.Helper()
	location := c.want(201, "POST", "/triggers", body, header...).header.Get("Location")
	return strings.TrimPrefix(location, c.w.URL+"/oscm-trigger/v1")
}

func TestRESTManagesTriggers(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		admin := w.Supplier("maker")
		api, valid := restAs(t, w, admin), triggerJSON("SUBSCRIBE_TO_SERVICE", "https://erp.example/hook", true)
		testenv.Equal(t, "the empty list", api.want(200, "GET", "/triggers", "").body, `{"items":[]}`)
		testenv.Equal(t, "the actions", api.want(200, "GET", "/actions", "").body,
			`{"items":[{"description":"SUBSCRIBE_TO_SERVICE"},{"description":"UNSUBSCRIBE_FROM_SERVICE"},{"description":"MODIFY_SUBSCRIPTION"}]}`)

		trigger := api.create("\uFEFF"+valid, "Idempotency-Key", "one")
		testenv.Equal(t, "a repeat's location", api.create(valid, "Idempotency-Key", "one"), trigger)
		api.want(422, "POST", "/triggers", strings.Replace(valid, "REST_", "WEB_", 1), "Idempotency-Key", "one")
		api.want(409, "POST", "/triggers", valid)
		read, org := api.want(200, "GET", trigger, ""), testenv.Must(admin.Account.GetOrganizationData(t.Context()))(t)
		testenv.Equal(t, "the ETag", read.header.Get("ETag"), `"0"`)
		testenv.Equal(t, "the trigger", read.body,
			fmt.Sprintf(`{"id":%s,"etag":0,%s,"owner":{"id":%d,"description":"maker"},"links":{"owner_id":%[3]d}}`, path.Base(trigger), strings.Trim(valid, "{}"), org.Key))

		rename := func(name string) string { return strings.Replace(read.body, "Purchases", name, 1) }
		api.want(204, "PUT", trigger, rename("One"), "If-Match", `"0"`)
		api.want(409, "PUT", trigger, rename("Two"), "If-Match", "0")
		api.want(409, "PUT", trigger, rename("Two"), "If-None-Match", `"0"`)
		api.want(400, "PUT", trigger, rename("Two"), "If-Match", "latest")
		api.want(204, "PUT", trigger, rename("Two"), "If-Match", "1")
		api.want(204, "PUT", trigger, rename("Three"), "If-Match", "*")
		api.want(204, "PUT", trigger, rename("Four"))

		overSOAP := testenv.Must(admin.TriggerDefinitions.GetTriggerDefinitions(t.Context()))(t)[0]
		testenv.Equal(t, "the target type over SOAP", overSOAP.TargetType, "")
		overSOAP.Name = "Five"
		testenv.Check(t, admin.TriggerDefinitions.UpdateTriggerDefinition(t.Context(), overSOAP))
		testenv.Contains(t, api.want(200, "GET", "/triggers", "").body, `"etag":5,"description":"Five"`, "REST_SERVICE")
		overSOAP.Version, overSOAP.Type = 5, gen.TriggerTypeRegisterOwnUser
		souktest.WantFault(t, admin.TriggerDefinitions.UpdateTriggerDefinition(t.Context(), overSOAP), "Validation.TRIGGER_TYPE_NOT_ALLOWED")

		stranger := restAs(t, w, w.Supplier("rival"))
		for _, method := range []string{"GET", "PUT", "DELETE"} {
			stranger.want(403, method, trigger, valid)
			api.want(404, method, "/triggers/5", valid)
		}
		api.want(204, "DELETE", trigger, "")
		api.want(404, "GET", trigger, "")
	})
}

func TestRESTNamesWhatIsWrongWithARequest(t *testing.T) {
	t.Parallel()
	w := souktest.New(t)
	admin := w.Supplier("maker")
	api, valid := restAs(t, w, admin), triggerJSON("SUBSCRIBE_TO_SERVICE", "https://erp.example/hook", true)
	for _, bad := range [][3]string{
		{"Purchases", "", "description"},
		{"Purchases", `two\nlines`, "description"},
		{"Purchases", `a\u0000`, "description"},
		{"Purchases", strings.Repeat("x", 251), "description"},
		{"true", "null", "suspend"},
		{"true", `"yes"`, "suspend"},
		{"REST_SERVICE", "MAIL", "target_type"},
		{"https://", "", "target_url"},
		{"SUBSCRIBE_TO", "ACTIVATE", "action"},
	} {
		testenv.Contains(t, api.want(400, "POST", "/triggers", strings.Replace(valid, bad[0], bad[1], 1)).body, `"property":"`+bad[2]+`"`)
	}
	for _, body := range []string{"", "[]", "{", "null", valid + "x", "\xff"} {
		api.want(400, "POST", "/triggers", body)
	}
	testenv.Equal(t, "another version", api.send("GET", "/v2/triggers", "").status, 404)
	testenv.Equal(t, "a word as key", api.send("GET", "/v1/triggers/first", "").status, 404)
	testenv.Equal(t, "the allowed methods", api.send("PATCH", "/v1/triggers", "").header.Get("Allow"), "GET, POST")

	restClient{t: t, w: w}.want(403, "GET", "/triggers", "")
	restClient{t, w, admin.ID, "wrong"}.want(401, "GET", "/triggers", "")
	restClient{t, w, strconv.FormatInt(admin.Key, 10), admin.Password}.want(401, "GET", "/triggers", "")
	restAs(t, w, w.Colleague(admin, "clerk")).want(403, "GET", "/triggers", "")
	restAs(t, w, w.Colleague(admin, "1000", gen.UserRoleTypeOrganizationAdmin)).create(valid)
	testenv.Contains(t, api.want(200, "GET", "/triggers", "").body, "Purchases")

	federated := souktest.New(t, func(c *server.Config) { c.AuthMode = core.SAML })
	restAs(t, federated, federated.Operator).want(401, "GET", "/triggers", "")
}

func TestARESTTargetIsNotifiedAndDecides(t *testing.T) {
	souktest.Run(t, func(t *testing.T, w *souktest.World) {
		var requests atomic.Int32
		received := make(chan string, 10)
		target := httptest.NewServer(http.HandlerFunc(func(rw http.ResponseWriter, r *http.Request) {
			body, _ := io.ReadAll(r.Body)
			switch requests.Add(1) {
			case 1:
				rw.WriteHeader(http.StatusOK)
			case 2:
				http.Redirect(rw, r, "/moved", http.StatusFound)
			default:
				received <- r.Method + " " + r.Header.Get("Content-Type") + " " + string(body)
				rw.WriteHeader(http.StatusNoContent)
			}
		}))
		defer target.Close()
		ctx, shop := t.Context(), w.Shop("maker")
		buyer, service := shop.Buyer("buyer"), shop.Offer("basic", souktest.Free(), shop.Parameter("STORAGE", "25"))
		api := restAs(t, w, buyer.User)
		// notified checks the next notification, and returns the path of its process.
		notified := func(trigger, status string, subscriptionKey int64, parameters string) string {
			body, key := <-received, actions(t, buyer.User)[0].Key
			testenv.Equal(t, "the notification", body, fmt.Sprintf(`POST application/json {"id":%d,"activation_time":"2026-03-01T00:00:00Z","status":%q,`+
				`"author":{"id":%d,"email":"buyer@example.com"},"subscription":{"id":%d,"name":"notes"},"service":{"name":"basic","parameters":[%s]},`+
				`"links":{"trigger_id":%s,"author_id":%[3]d,"subscription_id":%[4]d}}`, key, status, buyer.Key, subscriptionKey, parameters, path.Base(trigger)))
			return fmt.Sprint("/processes/", key)
		}

		trigger := api.create(triggerJSON("SUBSCRIBE_TO_SERVICE", target.URL, true))
		buyer.Subscribe("notes", service)
		process := notified(trigger, "WAITING_FOR_APPROVAL", 0, `{"name":"STORAGE","value":"25"}`)
		restAs(t, w, shop.Supplier).want(403, "PUT", process+"/approve", "")
		api.want(404, "PUT", "/processes/5/approve", "")
		api.want(204, "PUT", process+"/approve", "")
		api.want(409, "PUT", process+"/approve", "")
		api.want(409, "DELETE", trigger, "")

		sub := testenv.Must(buyer.Subscriptions.GetSubscriptionDetails(ctx, "notes"))(t)
		sub.SubscribedService.Parameters[0].Value = "30"
		trigger = api.create(triggerJSON("MODIFY_SUBSCRIPTION", target.URL, false))
		testenv.Must(buyer.Subscriptions.ModifySubscription(ctx, &sub.VOSubscription, sub.SubscribedService.Parameters, nil))(t)
		api.want(409, "PUT", notified(trigger, "INITIAL", sub.Key, `{"name":"STORAGE","value":"30"}`)+"/approve", "")

		trigger = api.create(triggerJSON("UNSUBSCRIBE_FROM_SERVICE", target.URL, true))
		testenv.Must(buyer.Subscriptions.UnsubscribeFromService(ctx, "notes"))(t)
		process = notified(trigger, "WAITING_FOR_APPROVAL", sub.Key, `{"name":"STORAGE","value":"30"}`)
		api.want(400, "PUT", process+"/reject", `{}`)
		api.want(204, "PUT", process+"/reject", `{"comment":"Still in use"}`)
		api.want(409, "PUT", process+"/reject", `{"comment":"Again"}`)
		testenv.Equal(t, "the reason", actions(t, buyer.User)[0].Reason, "Still in use")
	})
}
