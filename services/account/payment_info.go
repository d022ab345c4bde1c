package account

import (
	"context"

	"github.com/souk-project/souk/gen"
	"github.com/souk-project/souk/internal/store"
	"github.com/souk-project/souk/services/auth"
	"github.com/souk-project/souk/services/view"
)

func (s *service) GetPaymentInfos(ctx context.Context) ([]*gen.VOPaymentInfo, error) {
	caller := auth.From(ctx)
	return store.View(ctx, s.env.DB, func(tx *store.Tx) ([]*gen.VOPaymentInfo, error) {
		types, err := readPaymentTypes(tx)
		if err != nil {
			return nil, err
		}
		infos, err := tx.PaymentInfos(caller.Org.Key)
		return view.Each(infos, func(info *store.PaymentInfo) *gen.VOPaymentInfo {
			return view.PaymentInfo(info, types.byID(info.PaymentTypeID), caller.Locale())
		}), err
	})
}
