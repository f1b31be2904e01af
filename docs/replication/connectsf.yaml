format_version: 1
city: afe83c792e87af6673bf017edada67a7d6a05bd6d7a1d308563ef08dee2249cb
by_mode:
  ride-hailing:
    reference:
      overlap: 1.0
      correlation: 0.9999999999999998
      within_district: 0.2999681291830448
      mean_trip_mi: 1.9203798123132123
    model:
      overlap: 0.6955498146403425
      correlation: 0.8142251162038837
      within_district: 0.13884085525267506
      mean_trip_mi: 2.5999997629956577
    blind:
      overlap: 0.6856065216878143
      correlation: 0.7989539437991222
      within_district: 0.1315831069736742
      mean_trip_mi: 2.6380969494760076
    model_rebalanced:
      overlap: 0.837329718505285
      correlation: 0.9759108979377306
      within_district: 0.1977161775252509
      mean_trip_mi: 2.225062353660005
    blind_rebalanced:
      overlap: 0.8253406216467235
      correlation: 0.9724118708261008
      within_district: 0.19245453500710555
      mean_trip_mi: 2.247631884273867
  all modes:
    reference:
      overlap: 1.0
      correlation: 1.0
      within_district: 0.30344114320221005
      mean_trip_mi: 2.5144835754243466
    model:
      overlap: 0.6769110685768422
      correlation: 0.6653017630040434
      within_district: 0.13884085525267506
      mean_trip_mi: 2.5999997629956577
    blind:
      overlap: 0.6664612457863331
      correlation: 0.6453327174969518
      within_district: 0.1315831069736742
      mean_trip_mi: 2.6380969494760076
    model_rebalanced:
      overlap: 0.7318409908121702
      correlation: 0.7457382302695132
      within_district: 0.11483265151378583
      mean_trip_mi: 3.2465031260702655
    blind_rebalanced:
      overlap: 0.7056413727874647
      correlation: 0.6772579179091538
      within_district: 0.10355297647849451
      mean_trip_mi: 3.332544896314108
