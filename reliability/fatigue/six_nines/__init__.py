"""Life at a stated reliability, when strength and loads both scatter (NASA TM-102757)."""
