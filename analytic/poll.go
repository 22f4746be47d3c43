package analytic

import "github.com/pktq/pktq/analytic/internal/poll"

func init() { register(poll.Methods) }
