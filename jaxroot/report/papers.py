"""The papers that results give as their ``reference``."""

APARICIO_ESCRIBANO_SIPOLS = (
    "Aparicio, Escribano and Sipols (2006). Range unit-root (RUR) tests: robust against "
    "nonlinearities, error distributions, structural breaks and outliers. Journal of Time Series "
    "Analysis 27."
)
BAI_NG = "Bai and Ng (2004). A PANIC attack on unit roots and cointegration. Econometrica 72."
BECKER_ENDERS_LEE = (
    "Becker, Enders and Lee (2006). A stationarity test in the presence of an unknown number of "
    "smooth breaks. Journal of Time Series Analysis 27."
)
BALTAGI_FENG_KAO = (
    "Baltagi, Feng and Kao (2012). A Lagrange multiplier test for cross-sectional dependence in a "
    "fixed effects panel data model. Journal of Econometrics 170."
)
BREUSCH_PAGAN = (
    "Breusch and Pagan (1980). The Lagrange multiplier test and its applications to model "
    "specification in econometrics. Review of Economic Studies 47."
)
BREITUNG = (
    "Breitung (2000). The local power of some unit root tests for panel data. Advances in "
    "Econometrics 15."
)
CANOVA_HANSEN = (
    "Canova and Hansen (1995). Are seasonal patterns constant over time? A test for seasonal "
    "stability. Journal of Business and Economic Statistics 13."
)
CHOI = "Choi (2001). Unit root tests for panel data. Journal of International Money and Finance 20."
DICKEY_FULLER = (
    "Dickey and Fuller (1979). Distribution of the estimators for autoregressive time series with "
    "a unit root. Journal of the American Statistical Association 74."
)
DICKEY_FULLER_PHI = (
    "Dickey and Fuller (1981). Likelihood ratio statistics for autoregressive time series with a "
    "unit root. Econometrica 49."
)
DICKEY_PANTULA = (
    "Dickey and Pantula (1987). Determining the order of differencing in autoregressive "
    "processes. Journal of Business and Economic Statistics 5."
)
ELLIOTT_MULLER = (
    "Elliott and Muller (2006). Minimizing the impact of the initial condition on testing for "
    "unit roots. Journal of Econometrics 135."
)
ELLIOTT_ROTHENBERG_STOCK = (
    "Elliott, Rothenberg and Stock (1996). Efficient tests for an autoregressive unit root. "
    "Econometrica 64."
)
ENDERS_LEE = (
    "Enders and Lee (2012). The flexible Fourier form and Dickey-Fuller type unit root tests. "
    "Economics Letters 117."
)
ENGLE_GRANGER = (
    "Engle and Granger (1987). Co-integration and error correction: representation, estimation, "
    "and testing. Econometrica 55."
)
GREGORY_HANSEN = (
    "Gregory and Hansen (1996). Residual-based tests for cointegration in models with regime "
    "shifts. Journal of Econometrics 70."
)
HADRI = (
    "Hadri (2000). Testing for stationarity in heterogeneous panel data. Econometrics Journal 3."
)
HALLIN_AKKER_WERKER = (
    "Hallin, van den Akker and Werker (2011). A class of simple distribution-free rank-based unit "
    "root tests. Journal of Econometrics 163."
)
HANSEN = (
    "Hansen (1999). The grid bootstrap and the autoregressive model. Review of Economics and "
    "Statistics 81."
)
HARVEY_LEYBOURNE_WHITEHOUSE = (
    "Harvey, Leybourne and Whitehouse (2017). Testing for a unit root against ESTAR stationarity. "
    "Studies in Nonlinear Dynamics and Econometrics 22."
)
HYLLEBERG_ENGLE_GRANGER_YOO = (
    "Hylleberg, Engle, Granger and Yoo (1990). Seasonal integration and cointegration. Journal of "
    "Econometrics 44."
)
IM_PESARAN_SHIN = (
    "Im, Pesaran and Shin (2003). Testing for unit roots in heterogeneous panels. Journal of "
    "Econometrics 115."
)
JOHANSEN = (
    "Johansen (1991). Estimation and hypothesis testing of cointegration vectors in Gaussian "
    "vector autoregressive models. Econometrica 59."
)
KAO = (
    "Kao (1999). Spurious regression and residual-based tests for cointegration in panel data. "
    "Journal of Econometrics 90."
)
KAPETANIOS_SHIN_SNELL = (
    "Kapetanios, Shin and Snell (2003). Testing for a unit root in the nonlinear STAR framework. "
    "Journal of Econometrics 112."
)
KPSS = (
    "Kwiatkowski, Phillips, Schmidt and Shin (1992). Testing the null hypothesis of stationarity "
    "against the alternative of a unit root. Journal of Econometrics 54."
)
LEE_STRAZICICH = (
    "Lee and Strazicich (2003). Minimum Lagrange multiplier unit root test with two structural "
    "breaks. Review of Economics and Statistics 85. Lee and Strazicich (2013). Minimum LM unit "
    "root test with one structural break. Economics Bulletin 33. With no break: Schmidt and "
    "Phillips (1992). LM tests for a unit root in the presence of deterministic trends. Oxford "
    "Bulletin of Economics and Statistics 54."
)
LEVIN_LIN_CHU = (
    "Levin, Lin and Chu (2002). Unit root tests in panel data: asymptotic and finite-sample "
    "properties. Journal of Econometrics 108."
)
LEYBOURNE = (
    "Leybourne (1995). Testing for unit roots using forward and reverse Dickey-Fuller "
    "regressions. Oxford Bulletin of Economics and Statistics 57."
)
LOPEZ = (
    "Lopez (2004). An improved panel unit root test using GLS-detrending. University of "
    "Cincinnati working paper."
)
LO_MACKINLAY = (
    "Lo and MacKinlay (1988). Stock market prices do not follow random walks: evidence from a "
    "simple specification test. Review of Financial Studies 1."
)
MADDALA_WU = (
    "Maddala and Wu (1999). A comparative study of unit root tests with panel data and a new "
    "simple test. Oxford Bulletin of Economics and Statistics 61."
)
MCNOWN_SAM_GOH = (
    "McNown, Sam and Goh (2018). Bootstrapping the autoregressive distributed lag test for "
    "cointegration. Applied Economics 50."
)
NG_PERRON = (
    "Ng and Perron (2001). Lag length selection and the construction of unit root tests with good "
    "size and power. Econometrica 69."
)
NYBLOM_HARVEY = (
    "Nyblom and Harvey (2000). Tests of common stochastic trends. Econometric Theory 16."
)
OSBORN_CHUI_SMITH_BIRCHENHALL = (
    "Osborn, Chui, Smith and Birchenhall (1988). Seasonality and the order of integration for "
    "consumption. Oxford Bulletin of Economics and Statistics 50."
)
PEDRONI = (
    "Pedroni (1999). Critical values for cointegration tests in heterogeneous panels with multiple "
    "regressors. Oxford Bulletin of Economics and Statistics 61."
)
PEDRONI_SLOPES = (
    "Pedroni (2001). Purchasing power parity tests in cointegrated panels. Review of Economics and "
    "Statistics 83."
)
PELAGATTI_SEN = "Pelagatti and Sen (2012). Rank tests for short memory stationarity. Talk."
PESARAN_CD = (
    "Pesaran (2004). General diagnostic tests for cross section dependence in panels. Cambridge "
    "Working Papers in Economics."
)
PESARAN_CIPS = (
    "Pesaran (2007). A simple panel unit root test in the presence of cross-section dependence. "
    "Journal of Applied Econometrics 22."
)
PESARAN_CCE = (
    "Pesaran (2006). Estimation and inference in large heterogeneous panels with a multifactor "
    "error structure. Econometrica 74."
)
PESARAN_SHIN_SMITH = (
    "Pesaran, Shin and Smith (2001). Bounds testing approaches to the analysis of level "
    "relationships. Journal of Applied Econometrics 16."
)
PESARAN_SMITH = (
    "Pesaran and Smith (1995). Estimating long-run relationships from dynamic heterogeneous "
    "panels. Journal of Econometrics 68."
)
PESARAN_YAMAGATA = (
    "Pesaran and Yamagata (2008). Testing slope homogeneity in large panels. Journal of "
    "Econometrics 142."
)
PHILLIPS_HANSEN = (
    "Phillips and Hansen (1990). Statistical inference in instrumental variables regression with "
    "I(1) processes. Review of Economic Studies 57."
)
PHILLIPS_OULIARIS = (
    "Phillips and Ouliaris (1990). Asymptotic properties of residual based tests for "
    "cointegration. Econometrica 58."
)
PHILLIPS_PERRON = (
    "Phillips and Perron (1988). Testing for a unit root in time series regression. Biometrika 75."
)
PHILLIPS_SHI_YU = (
    "Phillips, Shi and Yu (2015). Testing for multiple bubbles: historical episodes of exuberance "
    "and collapse in the S&P 500. International Economic Review 56."
)
PHILLIPS_WU_YU = (
    "Phillips, Wu and Yu (2011). Explosive behavior in the 1990s Nasdaq: when did exuberance "
    "escalate asset values? International Economic Review 52."
)
SAID_DICKEY = (
    "Said and Dickey (1984). Testing for unit roots in autoregressive-moving average models of "
    "unknown order. Biometrika 71."
)
SHELEF = (
    "Shelef (2016). A Gini-based unit root test. Computational Statistics and Data Analysis 100."
)
SHIN_LEE = (
    "Shin and Lee. Double unit root tests based on recursive mean adjustment and symmetric "
    "estimation."
)
STOCK_WATSON = (
    "Stock and Watson (1993). A simple estimator of cointegrating vectors in higher order "
    "integrated systems. Econometrica 61."
)
WANG_SMITH_HYNDMAN = (
    "Wang, Smith and Hyndman (2006). Characteristic-based clustering for time series data. Data "
    "Mining and Knowledge Discovery 13."
)
WESTERLUND = (
    "Westerlund (2007). Testing for error correction in panel data. Oxford Bulletin of Economics "
    "and Statistics 69."
)
ZIVOT_ANDREWS = (
    "Zivot and Andrews (1992). Further evidence on the Great Crash, the oil-price shock, and the "
    "unit-root hypothesis. Journal of Business and Economic Statistics 10."
)
