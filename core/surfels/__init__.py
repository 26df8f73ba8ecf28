"""Curved surfels: Luz, *Visualização de Nuvens de Pontos com Aproximações Quase Planares*, 2004."""
