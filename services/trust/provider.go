package trust

import (
	"context"
	"crypto/x509"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/core"
)

// ProviderCaller returns a caller that is no user and belongs to no
// organization. The audit log knows it by its certificate's subject.
func ProviderCaller(ctx context.Context, env *core.Env, presented []*x509.Certificate) (*auth.Caller, error) {
	issued, err := store.View(ctx, env.DB, func(tx *store.Tx) (*store.Certificate, error) { return VerifyCertificate(env, tx, presented) })
	if err != nil {
		return nil, err
	}
	subject := presented[0].RawSubject
	key, err := certs.SubjectKey(subject)
	if err != nil {
		return nil, refused("%v", err)
	}
	return &auth.Caller{
		User: &store.User{ID: certs.SubjectName(subject)}, Org: new(store.Organization),
		Roles: store.Set[auth.Role]{auth.PaymentProvider}, Endpoint: auth.ClientCert,
		Provider: &auth.ProviderCertificate{NameKey: key, Issued: issued},
	}, nil
}

func (s *service) issueToProvider(tx *store.Tx, order *gen.CertificateOrder, request *x509.CertificateRequest) (*gen.ClientCertificate, error) {
	if order.OrganizationID != "" || order.UserID != "" {
		return nil, fault.Invalid(gen.ReasonEnumInvalidReference, "pspId", "excludes an organization and a user", order.PspID)
	}
	psp, err := tx.PSPByID(order.PspID)
	if err != nil {
		return nil, err
	}
	if psp.Key == store.InvoicePSPKey {
		return nil, fault.Invalid(gen.ReasonEnumInvalidReference, "pspId", "must name a real provider", order.PspID)
	}
	holder := &store.Certificate{PSPKey: psp.Key}
	subject, err := subjectFor(tx, holder, request.RawSubject)
	if err != nil {
		return nil, err
	}
	return s.issue(tx, holder, subject, request.PublicKey, order.Days)
}

// subjectFor is registerSubject for either kind of holder.
func subjectFor(tx *store.Tx, holder *store.Certificate, requested []byte) (subject []byte, err error) {
	if holder.PSPKey == 0 {
		org, err := tx.Organization(holder.OrganizationKey)
		if err != nil {
			return nil, err
		}
		return registerSubject(tx, org, requested)
	}
	psp, err := tx.PSP(holder.PSPKey)
	if err != nil {
		return nil, err
	}
	if subject, psp.DistinguishedName, err = settleSubject(requested, psp.DistinguishedName, "CN="+psp.ID+",O=Souk payment providers"); err != nil {
		return nil, err
	}
	return subject, tx.SavePSP(psp)
}
