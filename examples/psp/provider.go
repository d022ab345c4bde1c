package main

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"
	"io"
	"log"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/souk-project/souk/gen"
)

// declinedSuffix ends the numbers of the cards that are never good for a charge.
const declinedSuffix = "0002"

type provider struct {
	ownURL, apiKey string
	souk           *gen.HTTPTransport

	mu sync.Mutex
	// visits are the open links, by their secret part.
	visits map[string]*gen.RequestData
	// cards are the last digits, by the identifier that Souk has in their place.
	cards map[string]string
	// paid are the amounts by transaction ID.
	paid map[int64]string
}

func newProvider(ownURL, apiKey string, souk *gen.HTTPTransport) *provider {
	return &provider{ownURL: ownURL, apiKey: apiKey, souk: souk, visits: map[string]*gen.RequestData{}, cards: map[string]string{}, paid: map[int64]string{}}
}

func (p *provider) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("/PaymentServiceProvider", gen.NewHandler(gen.BindPaymentServiceProvider(p)))
	mux.HandleFunc("GET /card/{visit}", func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, cardForm) })
	mux.HandleFunc("POST /card/{visit}", p.submitCard)
	return mux
}

// authenticate looks among the settings, since Souk sends a provider no other credentials.
func (p *provider) authenticate(data *gen.RequestData) error {
	isKey := func(s *gen.Property) bool {
		return s.Key == "apiKey" && subtle.ConstantTimeCompare([]byte(s.Value), []byte(p.apiKey)) == 1
	}
	if !slices.ContainsFunc(data.Properties, isKey) {
		return &gen.PSPCommunicationException{Text: "the setting apiKey is wrong"}
	}
	return nil
}

func (p *provider) DetermineRegistrationLink(_ context.Context, data *gen.RequestData) (*gen.RegistrationLink, error) {
	if err := p.authenticate(data); err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	visit := rand.Text()
	p.visits[visit] = data
	return &gen.RegistrationLink{URL: p.ownURL + "/card/" + visit, BrowserTarget: "_self"}, nil
}

func (p *provider) DetermineReregistrationLink(ctx context.Context, data *gen.RequestData) (*gen.RegistrationLink, error) {
	return p.DetermineRegistrationLink(ctx, data)
}

const cardForm = `<!doctype html>
<html lang="en"><title>Sample provider</title>
<form method="post">
<label>Card number <input name="number" inputmode="numeric" value="4242 4242 4242 4242"></label>
<button>Save</button> <button name="cancel" value="yes">Cancel</button>
</form>
`

var cardNumber = regexp.MustCompile(`^[0-9]{12,19}$`)

// submitCard reports the outcome of a visit to Souk, and sends the browser to the page that Souk names.
func (p *provider) submitCard(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, 1<<10)
	p.mu.Lock()
	data := p.visits[r.PathValue("visit")]
	delete(p.visits, r.PathValue("visit"))
	p.mu.Unlock()
	if data == nil {
		http.Error(w, "This link has been used; ask for a new one.", http.StatusGone)
		return
	}
	result := &gen.RegistrationData{
		OrganizationKey: *data.OrganizationKey, PaymentTypeKey: *data.PaymentTypeKey, PaymentInfoKey: *data.PaymentInfoKey,
		PaymentInfoID: data.PaymentInfoID, Status: gen.StatusSuccess,
	}
	switch number := strings.ReplaceAll(r.PostFormValue("number"), " ", ""); {
	case r.PostFormValue("cancel") != "":
		result.Status = gen.StatusCanceled
	case !cardNumber.MatchString(number):
		result.Status = gen.StatusFailure
	default:
		digits := number[len(number)-4:]
		result.Identification, result.Provider, result.AccountNumber = cmp.Or(data.ExternalIdentifier, rand.Text()), "Sample Cards", "****"+digits
		p.mu.Lock()
		p.cards[result.Identification] = digits
		p.mu.Unlock()
	}
	path, err := gen.NewPaymentRegistrationServiceClient(p.souk).Register(r.Context(), result)
	if err != nil {
		log.Printf("Souk refused a registration: %v", err)
		http.Error(w, "The marketplace did not take the registration.", http.StatusBadGateway)
		return
	}
	http.Redirect(w, r, p.souk.Server+path, http.StatusSeeOther)
}

func (p *provider) DeregisterPaymentInformation(_ context.Context, data *gen.RequestData) error {
	if err := p.authenticate(data); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.cards, data.ExternalIdentifier)
	return nil
}

// Charge takes a transaction ID once, and answers a repeat as it did the first time.
func (p *provider) Charge(_ context.Context, data *gen.RequestData, bill *gen.ChargingData) (*gen.ChargingResult, error) {
	if err := p.authenticate(data); err != nil {
		return nil, err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	result := &gen.ChargingResult{ProcessingStatus: gen.PaymentProcessingStatusSuccess, ProcessingResult: "paid", ProcessingTime: time.Now().UnixMilli()}
	switch digits, known := p.cards[bill.ExternalIdentifier]; {
	case p.paid[bill.TransactionID] != "":
	case !known || digits == declinedSuffix:
		result.ProcessingStatus, result.ProcessingResult, result.ProcessingException = gen.PaymentProcessingStatusFailedExternal, "error", "the card was declined"
	default:
		p.paid[bill.TransactionID] = bill.GrossAmount.StringFixed(2) + " " + bill.Currency
		log.Printf("transaction %d: %q from ****%s to %q", bill.TransactionID, p.paid[bill.TransactionID], digits, data.PspIdentifier)
	}
	return result, nil
}
