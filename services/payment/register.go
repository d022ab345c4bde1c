package payment

import (
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"slices"
	"strings"

	"github.com/souk-project/souk/certs"
	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/lifecycle"
	"github.com/souk-project/souk/services/validate"
)

const (
	resultPage = "/public/pspregistrationresult.jsf?success="
	lastSuffix = 9
)

func (s *service) Register(ctx context.Context, sent *gen.RegistrationData) (string, error) {
	status := cmp.Or(sent.Status, gen.StatusSuccess)
	return store.Update(ctx, s.env.DB, func(tx *store.Tx) (string, error) {
		paymentType, err := tx.PaymentTypeByKey(sent.PaymentTypeKey)
		if err != nil {
			return "", err
		}
		if err = checkProvider(tx, paymentType); err == nil && status == gen.StatusSuccess {
			err = s.saveRegistration(tx, paymentType, sent)
		}
		return resultPage + string(status), err
	})
}

// checkProvider wants the caller to be the provider of a payment type. An
// organization chooses its own name, so a certificate issued to one never counts.
func checkProvider(tx *store.Tx, paymentType *store.PaymentType) error {
	psp, err := tx.PSP(paymentType.PSPKey)
	if err != nil {
		return err
	}
	presented := auth.From(tx.Context()).Provider
	registered, unparsable := certs.NameKey(psp.DistinguishedName)
	isNamed := unparsable == nil && psp.DistinguishedName != "" && registered == presented.NameKey
	if !isNamed || presented.Issued != nil && presented.Issued.PSPKey != psp.Key {
		return fault.Denied("the certificate is not that of the provider of payment type %d", paymentType.Key)
	}
	return nil
}

func (s *service) saveRegistration(tx *store.Tx, paymentType *store.PaymentType, sent *gen.RegistrationData) error {
	if err := validate.First(validate.NotBlank("identification", sent.Identification), checkCollectedByPSP(paymentType)); err != nil {
		return err
	}
	info, err := infoToRegister(tx, paymentType, sent)
	if err != nil {
		return err
	}
	name, err := decodeName(sent.PaymentInfoID)
	if err != nil {
		return err
	}
	if info.ID, err = freeName(tx, info, cmp.Or(name, info.ID, paymentType.ID)); err != nil {
		return err
	}
	const limit = validate.MaxDescription
	err = validate.First(
		validate.Length("identification", sent.Identification, limit), validate.Length("provider", sent.Provider, limit),
		validate.Length("accountNumber", sent.AccountNumber, limit),
	)
	if err != nil {
		return invalidData("%v", err)
	}
	info.PaymentTypeID, info.ExternalID, info.Provider, info.AccountNumber = paymentType.ID, sent.Identification, sent.Provider, sent.AccountNumber
	if err := tx.SavePaymentInfo(info); err != nil {
		return err
	}
	subscriptions, err := tx.SubscriptionsOf(info.OrganizationKey)
	if err != nil {
		return err
	}
	return lifecycle.Review(s.env, tx, slices.DeleteFunc(subscriptions, func(sub *store.Subscription) bool { return sub.PaymentInfoKey != info.Key })...)
}

// infoToRegister returns a new payment info, or a stored one that is the organization's and the provider's.
func infoToRegister(tx *store.Tx, paymentType *store.PaymentType, sent *gen.RegistrationData) (*store.PaymentInfo, error) {
	org, err := tx.Organization(sent.OrganizationKey)
	switch {
	case err != nil:
		return nil, err
	case org.DeregisteredAt != 0:
		return nil, fault.NotFound(gen.ClassEnumOrganization, org.Key)
	case sent.PaymentInfoKey == 0:
		return &store.PaymentInfo{OrganizationKey: org.Key}, nil
	}
	info, err := tx.PaymentInfo(sent.PaymentInfoKey)
	if err != nil {
		return nil, err
	}
	held, err := heldBy(tx, paymentType.PSPKey, info)
	if err == nil && (!held || info.OrganizationKey != org.Key) {
		return nil, fault.Denied("the payment info %d belongs to another organization or provider", info.Key)
	}
	return info, err
}

// invalidData stands in for a ValidationException, which register does not declare.
func invalidData(format string, args ...any) error {
	return fault.New(&gen.PaymentDataException{}, "INVALID_PAYMENT_DATA", fmt.Sprintf(format, args...))
}

// base64Spellings undoes what a trip through a URL or a MIME encoder does.
var base64Spellings = strings.NewReplacer("-", "+", " ", "+", "_", "/", "=", "")

func decodeName(encoded string) (string, error) {
	name, err := base64.RawStdEncoding.DecodeString(base64Spellings.Replace(strings.TrimSpace(encoded)))
	if err == nil && len(name) > 0 {
		err = validate.ID("the name", strings.ToValidUTF8(string(name), "?"))
	}
	if err != nil {
		return "", invalidData("paymentInfoId must be the Base64 of a name in UTF-8: %v", err)
	}
	return string(name), nil
}

// freeName numbers a name that another of the organization's payment infos has.
func freeName(tx *store.Tx, info *store.PaymentInfo, wanted string) (string, error) {
	others, err := tx.PaymentInfos(info.OrganizationKey)
	if err != nil {
		return "", err
	}
	stem := []rune(wanted)
	stem = stem[:min(len(stem), validate.MaxID-len("_9"))]
	for name, suffix := wanted, 0; suffix <= lastSuffix; name = fmt.Sprintf("%s_%d", string(stem), suffix) {
		if !slices.ContainsFunc(others, func(other *store.PaymentInfo) bool { return other.ID == name && other.Key != info.Key }) {
			return name, nil
		}
		suffix++
	}
	return "", invalidData("the name %q is taken, also with each suffix up to _%d", wanted, lastSuffix)
}
