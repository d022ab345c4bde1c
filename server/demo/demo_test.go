package demo_test

import (
	"net/http"
	"os"
	"testing"

	"github.com/souk-project/souk/internal/souktest"
	"github.com/souk-project/souk/internal/testenv"
	"github.com/souk-project/souk/server"
	"github.com/souk-project/souk/server/web/webtest"
)

func TestMain(m *testing.M) { os.Exit(souktest.Main(m)) }

func TestTheDemoFollowsItsServerToAnotherAddress(t *testing.T) {
	w := souktest.New(t, func(c *server.Config) { c.Demo = true })
	<-w.Server.Ready()
	w.Restart()
	<-w.Server.Ready()
	summary := w.Server.Demo()
	customer := w.Login(summary.Customer.UserKey, summary.Customer.Password)
	details := testenv.Must(customer.Subscriptions.GetSubscriptionDetails(t.Context(), summary.SubscriptionID))(t)
	testenv.Equal(t, "the configurator", details.SubscribedService.ConfiguratorURL, w.URL+"/demo/configurator")
	webtest.Visit(t, w).Get(details.SubscribedService.ConfiguratorURL).Want(http.StatusOK, "Use these values")
	testenv.Equal(t, "the application", details.ServiceBaseURL, w.URL+"/demo")
}
