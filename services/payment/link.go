package payment

import (
	"context"
	"errors"
	"net/url"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/fault"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/validate"
)

func (s *service) GetRegistrationLink(ctx context.Context, paymentTypeID, paymentInfoID string) (*gen.RegistrationLink, error) {
	return s.link(ctx, func(*store.Tx) (*store.PaymentInfo, error) {
		return &store.PaymentInfo{ID: paymentInfoID, PaymentTypeID: paymentTypeID}, validate.ID("paymentInfoId", paymentInfoID)
	})
}

func (s *service) GetReregistrationLink(ctx context.Context, paymentInfoKey int64) (*gen.RegistrationLink, error) {
	return s.link(ctx, func(tx *store.Tx) (*store.PaymentInfo, error) {
		info, err := tx.PaymentInfo(paymentInfoKey)
		if err == nil && info.OrganizationKey != auth.From(ctx).Org.Key {
			return nil, fault.Denied("the payment info %d belongs to another organization", paymentInfoKey)
		}
		return info, err
	})
}

// link keeps the cause of a provider's failure from the customer, since it is the operator's business.
func (s *service) link(ctx context.Context, find func(*store.Tx) (*store.PaymentInfo, error)) (*gen.RegistrationLink, error) {
	request, err := store.View(ctx, s.env.DB, func(tx *store.Tx) (*Request, error) {
		info, err := find(tx)
		if err != nil {
			return nil, err
		}
		paymentType, err := tx.PaymentType(info.PaymentTypeID)
		if err != nil {
			return nil, err
		}
		if err := checkCollectedByPSP(paymentType); err != nil {
			return nil, err
		}
		return CustomerRequest(s.env, tx, paymentType, info)
	})
	if err != nil {
		return nil, err
	}
	link, err := s.askForLink(ctx, request)
	if err != nil {
		s.env.Log.WarnContext(ctx, "asking for a registration link failed", "psp", request.PSPID, "error", err)
		return nil, fault.New(&gen.PSPCommunicationException{}, "", "the payment service provider gave no link; the operator's log has the cause")
	}
	return link, nil
}

func (s *service) askForLink(ctx context.Context, request *Request) (*gen.RegistrationLink, error) {
	provider, err := request.Connect(ctx, s.env)
	if err != nil {
		return nil, err
	}
	determine := provider.DetermineReregistrationLink
	if request.Data.ExternalIdentifier == "" { // Also a stored payment info that was switched to this provider.
		determine = provider.DetermineRegistrationLink
	}
	link, err := determine(ctx, request.Data)
	if err != nil {
		return nil, err
	}
	if link == nil || !isWebPage(link.URL) {
		return nil, errors.New("the answer holds no http or https URL")
	}
	return link, nil
}

func isWebPage(address string) bool {
	u, err := url.Parse(address)
	return err == nil && u.Host != "" && (u.Scheme == "https" || u.Scheme == "http")
}
