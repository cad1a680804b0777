"""`solarnu.Physics` has the four hooks through which a model, ours or a user's, acts."""

from typing import Any

from solarnu.core.constants import Array

HOOKS = ("in_flight", "hamiltonian", "on_electrons", "on_nucleus")


class Physics:
    r"""The base class of your own model of new physics.

    Write a frozen dataclass that overrides any of the four methods, and give the class as
    ``new_physics.model``. A method that you leave out changes nothing. Each field that holds a
    number becomes a parameter, which a config, a call, a toy or a scan can set.

    The methods take NumPy arrays, and may be called at any energy from 0.001 to 30 MeV. solarnu
    checks what they return.

    Examples
    --------
    A tenth of the neutrinos are lost on the way from the Sun:

    >>> from dataclasses import dataclass
    >>> import solarnu
    >>> @dataclass(frozen=True)
    ... class Loss(solarnu.Physics):
    ...     lost: float = 0
    ...
    ...     def in_flight(self, fractions, energy_mev, distance_km):
    ...         return (1 - self.lost) * fractions
    >>> pee = solarnu.survival(10, new_physics={"model": Loss, "lost": 0.1})
    >>> print(f"{pee / solarnu.survival(10):.3f}")
    0.900
    """

    def in_flight(self, fractions: Array, energy_mev: Array, distance_km: Array) -> Any:
        """Return the shares of the mass states that reach the Earth.

        Parameters
        ----------
        fractions : numpy.ndarray
            ``fractions[i]`` is the share of mass state i + 1 that leaves the Sun. With a sterile
            state there are four rows. You may change this array in place.
        energy_mev : numpy.ndarray
            The neutrino energy in MeV. It broadcasts against ``fractions[i]``.
        distance_km : numpy.ndarray
            The distance from the Sun in km. It broadcasts likewise.

        Returns
        -------
        array_like
            The shares at the Earth, with one row for each state. What is missing from their sum
            does not interact.

        Examples
        --------
        >>> import numpy as np, solarnu
        >>> solarnu.Physics().in_flight(np.array([0.1, 0.88, 0.02]), 10.0, 1.5e8)
        array([0.1 , 0.88, 0.02])
        """
        return fractions

    def hamiltonian(self, energy_mev: Array) -> tuple[Any, Any, Any]:
        r"""Return what the model adds to the Hamiltonian in the Sun and in the Earth.

        .. math::

            H \to H + H_0 + \sqrt{2} G_F (N_e A + N_n B)

        Parameters
        ----------
        energy_mev : numpy.ndarray
            The neutrino energies in MeV, with the shape (n,).

        Returns
        -------
        tuple
            H₀ in eV, A and B, in the flavour basis. Each is 0, or a Hermitian matrix of the shape
            (3, 3) or (n, 3, 3). They do not change the cross sections.

        Examples
        --------
        >>> import numpy as np, solarnu
        >>> solarnu.Physics().hamiltonian(np.array([1.0, 10.0]))
        (0, 0, 0)
        """
        return 0, 0, 0

    def on_electrons(self, energy_mev: Array, recoil_mev: Array) -> Any:
        """Return what the model adds to dσ/dT of the scattering on one electron.

        Parameters
        ----------
        energy_mev : numpy.ndarray
            The neutrino energies in MeV, with the shape (n,).
        recoil_mev : numpy.ndarray
            The electron's kinetic energy T in MeV at each of them, which is always one that the
            neutrino can give.

        Returns
        -------
        array_like
            The extra dσ/dT in cm²/MeV, with any interference. The shape (n,) means the same for
            each active flavour. The shape (n, 3, 3) is a Hermitian matrix σ between the flavours,
            and a rate is then Tr(ρσ).

        Examples
        --------
        >>> import numpy as np, solarnu
        >>> solarnu.Physics().on_electrons(np.array([10.0]), np.array([5.0]))
        0
        """
        return 0

    def on_nucleus(self, energy_mev: Array, recoil_mev: Array, protons: int, neutrons: int) -> Any:
        """Return what the model adds to dσ/dT of the coherent scattering on one nucleus.

        Parameters
        ----------
        energy_mev : numpy.ndarray
            The neutrino energies in MeV, with the shape (n,).
        recoil_mev : numpy.ndarray
            The nucleus's kinetic energy T in MeV at each of them.
        protons : int
            The isotope's number of protons. Its mass is 931.494 MeV for each nucleon.
        neutrons : int
            The isotope's number of neutrons.

        Returns
        -------
        array_like
            The extra dσ/dT in cm²/MeV, in the shapes that `on_electrons` returns. solarnu
            multiplies it by the square of Helm's form factor.

        Examples
        --------
        >>> import numpy as np, solarnu
        >>> solarnu.Physics().on_nucleus(np.array([10.0]), np.array([1e-3]), 54, 77)
        0
        """
        return 0


# A pickle of a notebook's class names its base, and only this name is public.
Physics.__module__ = "solarnu"
