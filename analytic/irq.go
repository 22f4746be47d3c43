package analytic

import "github.com/pktq/pktq/analytic/internal/irq"

func init() { register(irq.Methods) }
