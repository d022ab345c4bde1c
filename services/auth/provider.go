package auth

import "github.com/souk-project/souk/internal/store"

// PaymentProvider is held by whoever presents a trusted certificate at the
// endpoint for payment service providers. No user can have it.
const PaymentProvider Role = "PAYMENT_SERVICE_PROVIDER"

// ProviderCertificate is all that is known of such a caller.
type ProviderCertificate struct {
	// NameKey is its subject in the form in which names are compared.
	NameKey string
	// Issued is nil for a certificate of another authority.
	Issued *store.Certificate
}
