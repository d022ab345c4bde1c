package approval

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/outbound"
	"github.com/souk-project/souk/internal/soap"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/delivery"
)

const notificationVersion = "v1.9"

// target takes the notices that were written for its kind.
type target interface {
	notify(ctx context.Context, notice string) error
}

func (n notifier) reach(ctx context.Context, d *store.Delivery) (target, error) {
	if address, err := url.Parse(d.Target); err != nil || address.Scheme != "http" && address.Scheme != "https" {
		return nil, delivery.Final(fmt.Errorf("the target %q is not an http or https URL", d.Target))
	}
	partner, err := store.View(ctx, n.env.DB, func(tx *store.Tx) (outbound.Partner, error) { return n.env.Partner(tx, d.Target, "", "") })
	if err != nil {
		return nil, err
	}
	if d.Operation == restOperation {
		client := *n.env.Outbound.HTTP
		client.Timeout = partner.Timeout
		// A redirect would turn the POST into a GET, whose success means nothing.
		client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
		return restTarget{&client, d.Target}, nil
	}
	connection, err := n.env.Outbound.Connect(ctx, partner)
	if err != nil {
		return nil, err
	}
	if connection.Version != notificationVersion && connection.Namespace != soap.OSCMNamespace {
		n.env.Outbound.Forget(partner)
		return nil, fmt.Errorf("the target's WSDL has neither the version %s nor the namespace %s", notificationVersion, soap.OSCMNamespace)
	}
	return soapTarget{connection}, nil
}

type soapTarget struct{ gen.Transport }

func (t soapTarget) notify(ctx context.Context, notice string) error {
	return play(ctx, notice, gen.BindNotificationService(gen.NewNotificationServiceClient(t)))
}

type restTarget struct {
	client  *http.Client
	address string
}

func (t restTarget) notify(ctx context.Context, notice string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, t.address, strings.NewReader(notice))
	if err != nil {
		return err
	}
	request.Header.Set("Content-Type", "application/json")
	response, err := t.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusNoContent {
		return fmt.Errorf("the target answered with status %d, not 204", response.StatusCode)
	}
	return nil
}
